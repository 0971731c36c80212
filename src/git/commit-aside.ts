import { randomUUID } from 'node:crypto';
import { cp, mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { failed } from '../system/errors.ts';
import { listDirectory } from '../system/files.ts';
import { gitDirOf } from './git-dir.ts';
import { treeOf } from './refs.ts';
import type { Repository } from './repository.ts';
import { git, gitValue } from './run.ts';

export interface CommitDraft {
  tree: string;
  parents: readonly [first: string, second?: string];
  message: string;
}

const BORROWED = /^(index|sharedindex\..+|config\.worktree)$/;

/**
 * Makes a commit of exactly `tree` that no ref points at yet. It is a real `git commit` in the worktree, so the user's
 * hooks and signing apply, but with a HEAD and an index of its own, so a failure or a kill leaves the worktree as it was.
 */
export async function commitAside(
  repo: Repository,
  worktreePath: string,
  draft: CommitDraft,
): Promise<string> {
  const own = gitDirOf(worktreePath);
  // Inside the worktree's git directory, `includeIf "gitdir:…"` still matches, and what a kill leaves goes with it.
  const gitDir = join(own, `wtx-commit-${randomUUID()}`);
  const env = { GIT_DIR: gitDir, GIT_WORK_TREE: worktreePath };
  const [first, second] = draft.parents;
  const files = {
    commondir: `${repo.commonDir}\n`,
    HEAD: `${first}\n`,
    ...(second !== undefined && { MERGE_HEAD: `${second}\n`, MERGE_MODE: 'no-ff' }),
  };
  try {
    await mkdir(gitDir);
    for (const [name, text] of Object.entries(files)) await writeFile(join(gitDir, name), text);
    for (const name of (await listDirectory(own)).filter((each) => BORROWED.test(each)))
      await cp(join(own, name), join(gitDir, name), { preserveTimestamps: true });
    await git(worktreePath, ['read-tree', '--reset', '-i', draft.tree], { env });
    // Collecting garbage from here would not see the real index.
    const commit = ['-c', 'maintenance.auto=false', 'commit', '--quiet', '--cleanup=whitespace', '--file=-'];
    await git(worktreePath, commit, { env, input: draft.message });
    const made = await gitValue(worktreePath, ['rev-parse', 'HEAD'], { env });
    if ((await treeOf(worktreePath, made)) === draft.tree) return made;
  } finally {
    await rm(gitDir, { recursive: true, force: true });
  }
  throw failed(
    'hook_changed_files',
    'A git hook changed the files of the commit, so they are not those checked.',
    {
      hint: 'Commit what the hook changes, then run the same command again.',
    },
  );
}
