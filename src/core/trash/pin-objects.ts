import { adminDirNamed } from '../../git/admin-dir.ts';
import type { IndexOutline } from '../../git/index-entries.ts';
import { independentCommits, objectTypes } from '../../git/objects.ts';
import { objectsNamedIn, objectsOfWorktreeRefs } from '../../git/ref-storage.ts';
import { exportReflog } from '../../git/reflog.ts';
import { branchRef, listRefs } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { stagedObjects } from '../../git/snapshots.ts';
import { deleteRefs, setRefs } from '../../git/write-refs.ts';
import type { TrashEntry } from './trash-entry.ts';

/**
 * Keeps `git gc` from everything that only this worktree or branch refers to. It writes trees of what is staged,
 * and nothing else: untracked and ignored files hold secrets, and stay out of the object store.
 */
export async function pinTrashedObjects(
  repo: Repository,
  entry: TrashEntry,
  index: IndexOutline,
): Promise<void> {
  const adminDir = entry.worktree && adminDirNamed(repo, entry.worktree.admin);
  const mayHaveStaged = !index.isEmpty && entry.worktree?.changes !== 0;
  const found = await Promise.all([
    entry.branch === null ? [] : objectsOfReflog(repo, entry.branch),
    adminDir === null ? [] : objectsOfWorktreeRefs(repo.commonDir, adminDir),
    adminDir !== null && mayHaveStaged ? stagedObjects(adminDir, index) : [],
  ]);
  const conflictSides = index.marked.filter(({ stage }) => stage > 0).map(({ oid }) => oid);
  const named = [entry.head ?? '', entry.remoteBranch?.commit ?? '', ...conflictSides, ...found.flat()];
  // A reflog starts from all zeros, and may name objects that are long gone.
  const types = await objectTypes(repo.commonDir, new Set(named.filter((oid) => /[^0]/.test(oid))));
  const commits = [...types.keys()].filter((oid) => types.get(oid) === 'commit');
  const others = [...types.keys()].filter((oid) => types.get(oid) !== 'commit');
  const pinned = [...(await independentCommits(repo.commonDir, commits)), ...others];
  await setRefs(
    repo.commonDir,
    pinned.map((oid) => [`${pinPrefixOf(entry.id)}/${oid}`, oid]),
  );
}

export async function unpinTrashedObjects(repo: Repository, id: string): Promise<void> {
  const pins = await listRefs(repo.commonDir, pinPrefixOf(id));
  await deleteRefs(
    repo.commonDir,
    pins.map(({ name }) => name),
  );
}

function pinPrefixOf(id: string): string {
  return `refs/wtx/trash/${id}`;
}

async function objectsOfReflog(repo: Repository, branch: string): Promise<string[]> {
  return objectsNamedIn((await exportReflog(repo.commonDir, branchRef(branch))).toString('latin1'));
}
