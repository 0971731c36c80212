import { renameSync, rmSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { addWorktree, stateOf } from '../../workflows/remove/support.ts';

test('an entry of format 1 can be restored', async () => {
  const repo = new Sandbox().repo({ 'src/a': 'a' });
  const worktree = addWorktree(repo, 'old').write({ draft: 'd' });
  const before = stateOf(worktree);
  const id = '20260102-030405-abcdef';
  const entry = repo.at(`.git/wtx/trash/${id}`).write({
    'entry.json': JSON.stringify({
      format: 1,
      id,
      batch: id,
      removedAt: '2026-01-02T03:04:05.000Z',
      phase: 'settled',
      branch: 'old',
      head: worktree.git('rev-parse', 'HEAD'),
      ticket: null,
      port: 10_010,
      worktree: { path: worktree.path, admin: 'old', hasFiles: true, changes: 1, rebuildable: [] },
      deletedBranch: { config: [['branch.old.description', 'kept']] },
      remoteBranch: null,
      request: null,
      ticketMove: null,
    }),
    'omitted.json.gz': gzipSync(
      JSON.stringify({
        index: false,
        folders: [{ path: 'src', mode: parseInt(before.files.src, 8) & 0o777 }],
        files: [{ path: 'src/a', mode: parseInt(before.files['src/a'], 8) & 0o777, size: 1, mtimeMs: 0 }],
      }),
    ),
  });
  for (const name of ['src', '.git']) rmSync(`${worktree.path}/${name}`, { recursive: true });
  renameSync(worktree.path, `${entry.path}/files`);
  renameSync(`${repo.path}/.git/worktrees/old`, `${entry.path}/admin`);
  repo.git('branch', '--delete', 'old');

  await repo.json('undo');
  expect(stateOf(worktree)).toEqual(before);
  expect(repo.git('config', 'branch.old.description')).toBe('kept');
});
