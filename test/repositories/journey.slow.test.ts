// One task, from start to undo, in every kind of repository and on both gits. A new command belongs in this journey.
import { describe, expect, test } from 'vitest';
import { listCheckpoints } from '../../src/core/checkpoints/index.ts';
import { hookedAgent } from '../core/checkpoints/hooked-agent.ts';
import { backgroundWorkEnded } from '../support/background.ts';
import { useNewestGit } from '../support/needs.ts';
import { Sandbox, type Folder } from '../support/sandbox.ts';
import { KINDS } from './kinds.ts';

const read = (folder: Folder, files: object) =>
  Object.fromEntries(Object.keys(files).map((name) => [name, folder.read(name)]));

describe.for(['the git on PATH', 'the newest git'])('with %s', (git) => {
  const isNewest = git === 'the newest git';

  test.for(Object.keys(KINDS).filter((name) => isNewest || name !== 'reftable'))(
    '%s',
    async (name, context) => {
      const box = new Sandbox();
      if (isNewest) useNewestGit(context, box);
      const kind = await KINDS[name](box, context);
      const { repo, gate, edit = { 'task.txt': 'done\n' }, landed = edit } = kind;
      box.settings({ workflow: { quality_gates: gate ? [gate.command] : [] } });
      const config = repo.git('config', '--local', '--list');

      // Start, and rename to a folder of another depth.
      const started = await repo.json('start', 'add a task', '--no-launch');
      const { path, branch } = await repo.json('rename', started.branch, 'feat/WT-1/task');
      expect({ branch, isOldFolderLeft: repo.has(started.path) }).toEqual({
        branch: 'feat/WT-1/task',
        isOldFolderLeft: false,
      });
      const worktree = repo.at(path);
      await kind.expectReady?.(worktree);
      expect(worktree.git('status', '--porcelain')).toBe('');

      // An agent discards its edit, and the checkpoint brings it back.
      const edited = worktree.write(edit).git('status', '--porcelain');
      await hookedAgent(worktree).run('git reset --hard && git clean -fd');
      expect(worktree.git('status', '--porcelain')).toBe('');
      const [{ id, snapshot }] = listCheckpoints(path);
      await kind.expectStored?.(snapshot.files);
      await worktree.json('undo', '--op', id);
      expect({ files: read(worktree, edit), status: worktree.git('status', '--porcelain') }).toEqual({
        files: edit,
        status: edited,
      });

      // Edit and commit.
      if (gate) {
        const error = await worktree.write(gate.failsOn).error(1, 'commit', '-m', 'feat: broken');
        expect(error.code).toBe('gate_failed');
      }
      await worktree.write(edit).json('commit', '-m', 'feat: add a task');

      // Main moves.
      const moved = repo.commit({ 'meanwhile.md': 'meanwhile\n' }, 'docs: meanwhile');
      const { worktrees } = await repo.json('list');
      expect(worktrees.find((row: { path: string }) => row.path === path)).toMatchObject({
        branch,
        ahead: 1,
        behind: 1,
        dirty: false,
        integration: 'unmerged',
      });

      // Update with the edit made anew and uncommitted, and undo that, so that the finish still has main to merge.
      const [file] = Object.keys(landed);
      const work = { [file]: `${landed[file]}\n` };
      const dirty = worktree.write(work).git('status', '--porcelain');
      const { results } = await worktree.json('update');
      expect({
        results: results.map(({ status, method }: Record<string, string>) => [status, method]),
        parent: worktree.git('rev-parse', 'HEAD^'),
        files: read(worktree, { ...work, 'meanwhile.md': '' }),
        status: worktree.git('status', '--porcelain'),
      }).toEqual({
        results: [['updated', 'rebase']],
        parent: moved,
        files: { ...work, 'meanwhile.md': 'meanwhile\n' },
        status: dirty,
      });
      await kind.expectStored?.(branch);
      await kind.expectReady?.(worktree);
      await worktree.json('undo', '--last');
      expect(worktree.has('meanwhile.md')).toBe(false);
      worktree.write(landed);

      // Finish.
      const finished = await worktree.json('finish', '--yes');
      expect({
        warnings: finished.warnings,
        failures: finished.cleanup.filter(({ status }: { status: string }) => status === 'failed'),
        commit: repo.git('show', '--format=%P %s', '--name-only', 'main').split(/\n+/),
        files: read(repo, landed),
        status: repo.git('status', '--porcelain'),
        branches: repo.branches(),
        hasWorktree: worktree.has(),
        config: repo.git('config', '--local', '--list'),
      }).toEqual({
        warnings: kind.finishWarnings ?? [],
        failures: [],
        commit: [`${moved} feat: add a task (WT-1)`, ...Object.keys(landed)],
        files: landed,
        status: '',
        branches: ['main'],
        hasWorktree: false,
        config,
      });
      await kind.expectStored?.('main');
      await kind.expectMerged?.();

      // Undo the finish, once the trash has been shrunk and git has collected its garbage.
      await backgroundWorkEnded(repo);
      repo.git('gc', '--quiet', '--prune=now');
      await repo.json('undo', '--last');
      expect({ main: repo.git('rev-parse', 'main'), status: repo.git('status', '--porcelain') }).toEqual({
        main: moved,
        status: '',
      });
      expect(await repo.json('create', branch)).toMatchObject({ path, status: 'reopened', ready: true });
      await kind.expectReady?.(worktree);
      expect({
        files: read(worktree, landed),
        status: worktree.git('status', '--porcelain'),
        branch: worktree.git('branch', '--show-current'),
      }).toEqual({ files: landed, status: '', branch });

      // Rehearse with a second branch, in a worktree that has to run its own code, and land both.
      const second = await repo.create('docs/second');
      second.commit({ 'second.md': 'second\n' }, 'docs: second');
      if (gate) {
        const { stdout } = await worktree.write(gate.failsOn).wtx('finish', '--rehearse', '--json');
        expect(JSON.parse(stdout).held).toMatchObject([{ branch, reason: 'gate_failed' }]);
        worktree.write(landed);
      }
      const batch = await repo.json('finish', '--all', '--yes');
      expect({
        landed: batch.landed,
        files: read(repo, { ...landed, 'second.md': '' }),
        status: repo.git('status', '--porcelain'),
        branches: repo.branches(),
        config: repo.git('config', '--local', '--list'),
      }).toEqual({
        landed: [branch, 'docs/second'],
        files: { ...landed, 'second.md': 'second\n' },
        status: '',
        branches: ['main'],
        config,
      });
      await kind.expectStored?.('main');
      repo.git('fsck', '--no-dangling');
    },
  );
});
