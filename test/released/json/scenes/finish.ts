import { branch, local, onForge, versioning } from '../../../workflows/finish/support.ts';
import type { Scene } from '../scene.ts';

export const finishingLocally: Scene = {
  name: 'finishing-locally',
  commands: ['finish'],
  async play(cli) {
    const { box, repo } = local({ versioning });
    cli.installIn(box);
    await repo.json('ticket', 'create', 'Greet');
    const work = repo.at((await repo.json('start', 'WT-1', '--no-launch')).path);
    work.commit({ 'a.txt': 'ours\n', 'b.js': 'debugger;\n' }, 'feat: greet');
    await cli.print(work, 'finish --dry-run');

    repo.commit({ 'a.txt': 'theirs\n' });
    await cli.printError(work, 'finish --yes', 4, 'conflict');
    work.write({ 'a.txt': 'half\n' });
    await cli.print(work, 'finish --abort');
    await work.error(4, 'finish', '--yes');
    await cli.printError(work, 'finish --yes', 4, 'conflict', { when: 'still in conflict' });
    work.write({ 'a.txt': 'both\n' }).git('add', 'a.txt');
    await cli.print(work, 'finish --yes');

    const marked = branch(repo, 'feat/b', { 'c.txt': '<<<<<<< ours\n1\n=======\n2\n>>>>>>> theirs\n' });
    await cli.printError(marked, 'finish --yes', 1, 'blocked');
  },
};

export const finishingSeveral: Scene = {
  name: 'finishing-several',
  commands: ['finish'],
  async play(cli) {
    const { box, repo } = local({ versioning });
    cli.installIn(box);
    branch(repo, 'feat/b', { 'b.txt': 'b\n' });
    await cli.print(repo, 'finish --all --rehearse');
    await cli.print(repo, 'finish feat/a feat/b --yes');
  },
};

export const finishingOnForge: Scene = {
  name: 'finishing-on-a-forge',
  commands: ['finish'],
  async play(cli) {
    const { box, repo, work, forge } = await onForge('github', { versioning });
    cli.installIn(box);
    await cli.print(work, 'finish --dry-run');
    forge.ci = () => [{ name: 'test', state: 'pending' }];
    await cli.printError(work, 'finish --yes --no-wait', 4, 'ci_pending');
    forge.ci = () => [{ name: 'test', state: 'failed', log: 'It broke.' }];
    await cli.printError(work, 'finish --yes', 1, 'ci_failed');
    forge.ci = () => [{ name: 'test', state: 'passed' }];
    await cli.print(work, 'finish --yes');
    await cli.print(repo, 'finish 1 --yes', { when: 'merged already' });
    forge.fail('rate-limit', { times: Infinity });
    await cli.printError(repo, 'finish 1 --yes', 1, 'forge_rate_limited');
  },
};
