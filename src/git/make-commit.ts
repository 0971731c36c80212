// The commits that wtx writes itself. To a hook, each looks like a `git commit` that a person ran in the worktree: the
// branch is checked out, the change is staged in the real index, and no variable points git anywhere else.
import { join, resolve } from 'node:path';
import type { Variables } from '../system/child-environment.ts';
import { failed } from '../system/errors.ts';
import { listDirectory, writeAtomically, writeText } from '../system/files.ts';
import { withFallbackOnKill } from '../system/process-group.ts';
import { runAttached, runJob, type JobResult } from '../system/process.ts';
import { withScratchFolder } from '../system/scratch-folder.ts';
import { readGitConfig } from './config.ts';
import { commonDirOf, gitDirOf } from './git-dir.ts';
import { hasHooksInConfig } from './hooks.ts';
import { branchRef, treeOf } from './refs.ts';
import { askGit, git, gitValue, tryGit } from './run.ts';
import { compareTrees, pathsOfChanges, restage } from './trees.ts';
import { withRevertibleWrite, type WriteContext } from './unfinished-write.ts';
import { moveRef, moveRefArguments } from './write-refs.ts';

interface CommitDraft {
  tree: string;
  parents: readonly [first: string, second?: string];
  message: string;
}

const COMMIT_HOOKS = ['pre-commit', 'prepare-commit-msg', 'commit-msg', 'post-commit'];

/** Commits what is staged, or concludes a merge. */
export async function commitStaged({ path, env }: WriteContext, message: string): Promise<void> {
  await git(path, ['commit', '--quiet', '--cleanup=whitespace', '--file=-'], { env, input: message });
}

/** Commits what is staged as a person would, with the terminal for hooks and signing. Returns git's exit code. */
export function commitInTerminal({ path, env }: WriteContext, messageFile: string): Promise<number> {
  const args = ['commit', '--quiet', '--file', messageFile];
  return runAttached('git', args, { cwd: path, env, stdout: 'stderr' });
}

/** `commitInTerminal` without a terminal. Git and its hooks end with wtx. */
export function commitUnattended({ path, env }: WriteContext, messageFile: string): Promise<JobResult> {
  return runJob('git', ['commit', '--quiet', '--file', messageFile], { cwd: path, env, keepsLog: 'always' });
}

/** Takes the worktree's files from `head` to `tree`, and commits that. A failure leaves the worktree as it was. */
export async function checkOutAndCommit(
  context: WriteContext,
  head: string,
  tree: string,
  message: string,
): Promise<void> {
  const { path } = context;
  await withRevertibleWrite(context, { from: head, to: tree, movesIndex: true }, async () => {
    await switchFiles(path, head, tree);
    await commitStaged(context, message);
  });
}

/**
 * Makes a commit with other parents than the worktree's `head`, such as a squash. No ref points at it afterwards. For
 * the hooks to see it as any other commit, the branch stands on the first parent while `git commit` runs:
 *
 *     before and after          meanwhile
 *     T───A───B  branch         T  branch, with the changes of A and B staged
 *
 * If `tree` is not that of `head`, the worktree's files go there and back too. No uncommitted work may be in their way.
 */
export async function commitWithOtherParents(
  context: WriteContext,
  head: string,
  { tree, parents: [parent, second], message }: CommitDraft,
): Promise<string> {
  const { path, branch } = context;
  const ref = branchRef(branch);
  const movesFiles = (await treeOf(path, head)) !== tree;
  const planned = {
    from: head,
    to: movesFiles ? tree : head,
    movesIndex: movesFiles,
    rewound: { ref, parent },
  };
  const commitOnParent = async (): Promise<string> => {
    await moveRef(path, ref, head, parent);
    if (second !== undefined) await writeMergeHead(path, second);
    await commitStaged(context, message);
    const commit = await gitValue(path, ['rev-parse', '--verify', ref]);
    await moveRef(path, ref, commit, head);
    return commit;
  };
  return withRevertibleWrite(context, planned, async () => {
    if (movesFiles) await switchFiles(path, head, tree);
    const restore = ['git', ...moveRefArguments(ref, parent, head)] as const;
    const made = await withFallbackOnKill(restore, { cwd: path }, commitOnParent);
    await refuseIfHookChangedFiles(path, made, tree);
    if (movesFiles) await switchFiles(path, tree, head);
    return made;
  });
}

async function refuseIfHookChangedFiles(path: string, made: string, tree: string): Promise<void> {
  if ((await treeOf(path, made)) === tree) return;
  // As after any commit that did not happen, the index is as it was. What the hook wrote to the files stays.
  await restage(path, made, tree);
  const changed = 'A git hook changed the files of the commit, so they are not those checked.';
  throw failed('hook_changed_files', changed, {
    details: [...pathsOfChanges(await compareTrees(path, tree, made))],
    hint: 'Commit what the hook changes, then run the same command again.',
  });
}

/** Takes the index and the files from one tree to another. HEAD stays. */
async function switchFiles(path: string, from: string, to: string): Promise<void> {
  await tryGit(path, ['update-index', '-q', '--refresh']);
  await git(path, ['read-tree', '-m', '-u', '--no-recurse-submodules', from, to]);
}

/** Makes the next commit a merge with `commit`. These are plain files whatever the repository stores its refs in. */
export async function writeMergeHead(worktreePath: string, commit: string): Promise<void> {
  await writeText(join(gitDirOf(worktreePath), 'MERGE_MODE'), 'no-ff');
  await writeAtomically(join(gitDirOf(worktreePath), 'MERGE_HEAD'), `${commit}\n`, 0o644);
}

/** Makes a commit without a checkout, and so without hooks. It is signed if the user's commits are. */
export async function commitTree(
  cwd: string,
  { tree, parents, message }: CommitDraft,
  env: Variables = {},
): Promise<string> {
  const signs = (await askGit(cwd, ['config', '--type=bool', 'commit.gpgSign'])) === 'true';
  const flags = [...(signs ? ['-S'] : []), ...parents.flatMap((parent) => (parent ? ['-p', parent] : []))];
  return gitValue(cwd, ['commit-tree', ...flags, tree], { env, input: `${message.trimEnd()}\n` });
}

/** An unsigned commit on top of HEAD that only keeps `tree` safe. No ref moves. */
export function commitBackup(cwd: string, tree: string, message: string): Promise<string> {
  return gitValue(cwd, ['commit-tree', '--no-gpg-sign', '-p', 'HEAD', '-m', message, tree]);
}

/** Whether `git commit` may run a hook in this worktree, from its hooks folder or from git's settings. */
export async function hasCommitHooks(worktreePath: string): Promise<boolean> {
  // The settings are read afresh, because an install or a gate may have set hooks up since the command began.
  const config = await readGitConfig(worktreePath);
  if (hasHooksInConfig(config)) return true;
  const folder = config.has('core.hookspath')
    ? await gitValue(worktreePath, ['rev-parse', '--git-path', 'hooks'])
    : join(commonDirOf(worktreePath), 'hooks');
  const names = await listDirectory(resolve(worktreePath, folder));
  return names.some((name) => COMMIT_HOOKS.includes(name));
}

/** Asks the commit-msg hook about a message, without committing. True if there is no such hook. */
export function hookAcceptsMessage({ path, env }: WriteContext, message: string): Promise<boolean> {
  return withScratchFolder(async (folder) => {
    const file = join(folder, 'COMMIT_EDITMSG');
    await writeText(file, `${message}\n`);
    const args = ['hook', 'run', '--ignore-missing', 'commit-msg', '--', file];
    return (await tryGit(path, args, { env })).exitCode === 0;
  });
}
