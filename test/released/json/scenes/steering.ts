import { eventually } from '../../../servers/dispatch/eventually.ts';
import { world } from '../../../workflows/start/fixtures.ts';
import type { Scene } from '../scene.ts';

export const steering: Scene = {
  name: 'steering',
  commands: ['send', 'wait', 'stop', 'open'],
  async play(cli) {
    const { box, repo, implementer } = await world();
    cli.installIn(box);
    await repo.json('start', 'ENG-1', '--headless', '--yes');
    implementer.does('exec sleep 600');

    await cli.print(repo, 'send ENG-1 hello --dry-run');
    await cli.print(repo, 'send ENG-1 hello');
    await eventually(() => implementer.runs).toHaveLength(2);
    await cli.printError(repo, 'wait ENG-1 --timeout 1ms', 4, 'still_working');
    await cli.print(repo, 'stop ENG-1');
    await cli.print(repo, 'wait --all');
    await cli.print(repo, 'open --all');
  },
};
