import { copyFile } from 'node:fs/promises';
import { join } from 'node:path';
import { adminDirNamed } from '../../../git/admin-dir.ts';
import { indexInfo, PLAIN_INDEX, type IndexOutline } from '../../../git/index-entries.ts';
import { objectTypes } from '../../../git/objects.ts';
import { objectsNamedIn, objectsOfWorktreeRefs } from '../../../git/ref-storage.ts';
import { exportReflog } from '../../../git/reflog.ts';
import { branchRef, listRefs } from '../../../git/refs.ts';
import type { Repository } from '../../../git/repository.ts';
import { git, gitValue } from '../../../git/run.ts';
import { withScratchFolder } from '../../../system/scratch.ts';
import { linesOf } from '../../../system/text.ts';
import type { Entry } from './entry.ts';

const MOST_ARGUMENTS = 1000;

/**
 * Keeps `git gc` from everything that only this worktree or branch refers to. It writes trees of what is staged,
 * and nothing else: untracked and ignored files hold secrets, and stay out of the object store.
 */
export async function pin(repo: Repository, entry: Entry, index: IndexOutline): Promise<void> {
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
  const pinned = [...(await tipsOf(repo, commits)), ...others];
  const input = pinned.map((oid) => `update ${pinsOf(entry.id)}/${oid} ${oid}\n`).join('');
  await git(repo.commonDir, ['update-ref', '--stdin'], { input });
}

export async function unpin(repo: Repository, id: string): Promise<void> {
  const input = (await listRefs(repo.commonDir, pinsOf(id))).map(({ name }) => `delete ${name}\n`).join('');
  if (input !== '') await git(repo.commonDir, ['update-ref', '--stdin'], { input });
}

function pinsOf(id: string): string {
  return `refs/wtx/trash/${id}`;
}

async function objectsOfReflog(repo: Repository, branch: string): Promise<string[]> {
  return objectsNamedIn((await exportReflog(repo.commonDir, branchRef(branch))).toString('latin1'));
}

/** The index as a tree, and the empty blob, which an intent-to-add entry names and no tree includes. */
function stagedObjects(adminDir: string, index: IndexOutline): Promise<string[]> {
  return withScratchFolder(async (folder) => {
    const env = { GIT_INDEX_FILE: join(folder, 'index'), GIT_DIR: adminDir };
    await copyFile(join(adminDir, 'index'), env.GIT_INDEX_FILE);
    const conflicts = index.marked
      .filter(({ tag }) => /m/i.test(tag))
      .map((entry) => ({ ...entry, mode: '0' }));
    if (conflicts.length > 0) {
      const input = indexInfo(conflicts);
      await git(adminDir, [...PLAIN_INDEX, 'update-index', '-z', '--index-info'], { env, input });
    }
    return Promise.all([
      gitValue(adminDir, [...PLAIN_INDEX, 'write-tree', '--missing-ok'], { env }),
      gitValue(adminDir, ['hash-object', '--stdin'], { env, input: '' }),
    ]);
  });
}

/** A commit that another one reaches needs no ref of its own. */
async function tipsOf(repo: Repository, commits: readonly string[]): Promise<string[]> {
  if (commits.length <= 1) return [...commits];
  const args = ['--no-replace-objects', 'merge-base', '--independent', ...commits.slice(0, MOST_ARGUMENTS)];
  return [
    ...linesOf(await git(repo.commonDir, args)),
    ...(await tipsOf(repo, commits.slice(MOST_ARGUMENTS))),
  ];
}
