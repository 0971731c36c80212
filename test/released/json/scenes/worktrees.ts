import { ForgeServer } from '../../../support/forge/server.ts';
import { Sandbox } from '../../../support/sandbox.ts';
import type { Scene } from '../scene.ts';

export const creating: Scene = {
  name: 'creating',
  commands: ['create', 'switch', 'current', 'home', 'exec', 'open'],
  async play(cli) {
    const box = new Sandbox();
    cli.installIn(box);
    const repo = box.repo();
    box.repo({}, 'lib');
    box.settings({ workflow: { quality_gates: ['test ! -e broken'] } });
    box.script('claude', 'true');

    await cli.print(repo, 'create feat/WT-1 --dry-run');
    const work = repo.at((await cli.print(repo, 'create feat/WT-1 --verify')).path);
    await cli.print(repo, 'create feat/WT-2 --repos ../lib');
    await cli.print(repo, 'create --detach main');
    repo.commit({ broken: '' });
    await cli.printError(repo, 'create feat/WT-3 --verify', 1, 'baseline_failed');

    await cli.print(repo, 'switch feat/WT-1');
    await cli.print(repo, 'switch --create feat/WT-4');
    await cli.print(work, 'switch --main');
    await cli.printError(repo, 'switch nothing-like-it', 2, 'no_such_branch');
    await cli.print(work, 'current');
    await cli.print(work, 'home');
    await cli.print(repo, 'exec --all -- true');
    await cli.print(work, 'exec --dry-run -- true');
    await cli.print(work, 'exec -- false', { exit: 1 });
    await cli.print(work, 'open --dry-run');
    await cli.print(work, 'open');

    box.settings({ worktree: { install: 'exit 1' } });
    await cli.print(repo, 'create feat/WT-5', { when: 'the install fails' });
  },
};

export const listing: Scene = {
  name: 'listing',
  commands: ['list', 'dashboard', 'pr', 'mr'],
  async play(cli) {
    const box = new Sandbox();
    cli.installIn(box);
    const repo = box.repo();
    const forge = await ForgeServer.start('github', repo);
    forge.ci = () => [{ name: 'test', state: 'passed' }];
    forge.addReview(forge.addRequest({ branch: 'feat/WT-1', files: { 'a.txt': 'one\n' } }), 'approved');
    forge.addRequest({ branch: 'feat/WT-2', files: { 'a.txt': 'two\n' } });

    await cli.print(repo, 'pr 1 --dry-run');
    const first = repo.at((await cli.print(repo, 'pr 1')).path);
    const second = repo.at((await cli.print(repo, 'mr 2')).path);
    await second.run('git', ['merge', 'feat/WT-1']);
    box.script('claude', 'true');
    await first.json('open');

    await cli.print(repo, 'list');
    await cli.print(repo, 'list --full');
    await cli.print(first, 'status');
    await cli.print(repo, 'dashboard');
    forge.fail('502', { times: Infinity });
    await cli.print(repo, 'dashboard --all', { when: 'the forge is down' });
  },
};

export const undoing: Scene = {
  name: 'undoing',
  commands: ['history', 'undo', 'diff', 'rename'],
  async play(cli) {
    const box = new Sandbox();
    cli.installIn(box);
    const repo = box.repo();
    await repo.create('feat/a');
    await cli.print(repo, 'undo --last --dry-run');
    await cli.print(repo, 'undo --last');
    await cli.print(repo, 'history');
    await cli.printError(repo, 'undo --op 000000', 2, 'not_in_history');
    await cli.print(repo.write({ 'new.txt': 'new\n' }), 'diff');
    await repo.create('feat/b');
    await cli.print(repo, 'rename feat/b feat/c');
  },
};

export const removing: Scene = {
  name: 'removing',
  commands: ['remove', 'destroy', 'cleanup', 'undo'],
  async play(cli) {
    const box = new Sandbox();
    cli.installIn(box);
    const repo = box.repo({ '.gitignore': '*.log\n' });
    box.repo({}, 'lib');
    const forge = await ForgeServer.start('github', repo);
    const work = await repo.create('feat/WT-1', '--repos', '../lib');
    work.commit({ 'a.txt': 'a\n' });
    work.git('push', '--quiet', '--set-upstream', 'origin', 'HEAD');
    forge.addRequest({ branch: 'feat/WT-1' });
    work.write({ 'notes.txt': 'mine\n', 'build.log': 'ignored\n' });
    repo.at('../lib.worktrees/feat/WT-1').write({ 'build.log': 'ignored\n' });

    await cli.printError(repo, 'remove feat/WT-1', 3, 'uncommitted_changes');
    await cli.print(repo, 'remove feat/WT-1 --force --dry-run');
    await cli.print(repo, 'remove feat/WT-1 --force');
    await cli.print(repo, 'undo --list');
    await cli.print(repo, 'undo --dry-run');
    await cli.print(repo, 'undo');
    await cli.printError(repo, 'destroy feat/WT-1', 3, 'answer_needed');
    await cli.print(repo, 'destroy feat/WT-1 --dry-run');
    await cli.print(repo, 'destroy feat/WT-1 --repos ../lib --yes');
    await cli.print(repo, 'undo --push');

    (await repo.create('feat/WT-2')).commit({ 'b.txt': 'b\n' });
    repo.git('merge', '--quiet', 'feat/WT-2');
    repo.git('push', '--quiet', 'origin', 'main');
    await cli.print(repo, 'cleanup --dry-run');
    await cli.print(repo, 'cleanup --yes');
    await cli.print(repo, 'cleanup --trash --yes');
  },
};

export const updating: Scene = {
  name: 'updating',
  commands: ['update'],
  async play(cli) {
    const box = new Sandbox();
    cli.installIn(box);
    const repo = box.repo();
    (await repo.create('feat/WT-1')).commit({ 'a.txt': 'a\n' });
    (await repo.create('feat/WT-2')).commit({ 'b.txt': 'b\n' });
    repo.commit({ 'b.txt': 'other\n' });

    await cli.print(repo, 'update feat/WT-1 --dry-run');
    await cli.print(repo, 'update --all', { exit: 4 });
    await cli.print(repo, 'update feat/WT-2 --leave-conflicts', { exit: 4 });
    await cli.print(repo, 'update feat/WT-2 --abort');
  },
};
