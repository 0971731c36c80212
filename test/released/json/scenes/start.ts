import { eventually } from '../../../servers/dispatch/eventually.ts';
import { world } from '../../../workflows/start/fixtures.ts';
import { Terminal } from '../../../support/terminal.ts';
import type { Scene } from '../scene.ts';

export const starting: Scene = {
  name: 'starting',
  commands: ['start', 'status'],
  async play(cli) {
    const { box, repo, linear, implementer } = await world();
    cli.installIn(box);
    linear.addTicket('ENG-2');
    linear.addTicket('ENG-3');

    await cli.print(repo, 'start ENG-1 --dry-run');
    const work = repo.at((await cli.printError(repo, 'start ENG-1', 4, 'plan_not_approved')).path);
    await cli.print(repo, 'start ENG-1 --plan-only');
    await cli.print(work, 'status', { when: 'planned' });
    await cli.print(work, 'status --line');
    await cli.print(repo, 'dashboard', { when: 'planned' });
    await cli.print(repo, 'start ENG-1 --yes');
    await cli.print(work, 'status', { when: 'implemented' });
    await cli.print(repo, 'list', { when: 'implemented' });

    await cli.print(repo, 'start ENG-2 ENG-3 --plan-only');
    implementer.does('exit 1');
    await cli.printError(repo, 'start ENG-2 ENG-3 --headless --yes', 1, 'agent_failed');
  },
};

export const agentInTmux: Scene = {
  name: 'agent-in-tmux',
  commands: ['status', 'list', 'dashboard'],
  async play(cli, test) {
    const { box, repo, implementer } = await world();
    cli.installIn(box);
    implementer.does('echo Enter to confirm; read -r line');
    const terminal = await Terminal.open(test, repo);
    await terminal.run('wtx start ENG-1 --tmux --yes --json > "$HOME/started"');
    await eventually(() => implementer.runs).toEqual(['ENG-1']);
    await eventually(async () => (await repo.json('status', 'ENG-1')).agent.state).toBe('waiting');

    // Whether the agent's process is known yet when `start` prints is a race.
    const started = JSON.parse(box.home.read('started'));
    cli.keep('wt start ENG-1 --tmux --yes', started, { topLevelOnly: true });
    await cli.print(repo, 'status ENG-1');
    await cli.print(repo, 'list');
    await cli.print(repo, 'dashboard');
  },
};
