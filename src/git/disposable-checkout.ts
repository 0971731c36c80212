// Git's work in a checkout that wtx will throw away. Much of it destroys edits, so none of it takes a plain path.
import type { Variables } from '../system/child-environment.ts';
import { listTrackedFiles, readFilterAttributes } from './list-files.ts';
import { resolveHead } from './refs.ts';
import { git, gitList } from './run.ts';
import { nulSeparated } from './staging.ts';

export interface DisposableCheckout {
  path: string;
  /** Names its git directory too, since an agent or a test may have rewritten its `.git` file. */
  pinnedEnv: Variables;
}

function gitIn(checkout: DisposableCheckout, args: readonly string[], input?: string): Promise<string> {
  return git(checkout.path, args, { env: checkout.pinnedEnv, input });
}

export async function checkOutHead(checkout: DisposableCheckout): Promise<void> {
  await gitIn(checkout, ['read-tree', '--reset', '-u', 'HEAD']);
}

export async function forceCheckOut(checkout: DisposableCheckout, commit: string): Promise<void> {
  await gitIn(checkout, ['checkout', '--quiet', '--force', '--detach', commit]);
}

/** Untracked and ignored files go too. */
export async function discardEdits(checkout: DisposableCheckout): Promise<void> {
  await gitIn(checkout, ['reset', '--quiet', '--hard']);
  await gitIn(checkout, ['clean', '--quiet', '--force', '-d', '-x']);
}

/** Moves HEAD, and keeps the index and the files. */
export async function softReset(checkout: DisposableCheckout, commit: string): Promise<void> {
  await gitIn(checkout, ['reset', '--quiet', '--soft', commit]);
}

/** An agent's line endings are nobody's to preserve, and git's refusal to convert them would cost its work. */
export async function stageEverything(checkout: DisposableCheckout): Promise<void> {
  await gitIn(checkout, ['-c', 'core.safecrlf=false', 'add', '--all']);
}

/** Deletes and unstages the paths that are tracked files, and passes over the others. */
export async function removeTrackedFiles(checkout: DisposableCheckout, paths: string[]): Promise<void> {
  if (paths.length === 0) return;
  const tracked = new Set(await listTrackedFiles(checkout.path, [], checkout.pinnedEnv));
  const files = paths.filter((path) => tracked.has(path));
  if (files.length > 0)
    await gitIn(checkout, ['--literal-pathspecs', 'rm', '--quiet', '--force', '--', ...files]);
}

export function listStagedFiles(
  { path, pinnedEnv }: DisposableCheckout,
  { withDeleted = true } = {},
): Promise<string[]> {
  const flags = ['--cached', '--name-only', ...(withDeleted ? [] : ['--diff-filter=d']), '-z'];
  return gitList(path, ['diff-index', ...flags, 'HEAD', '--'], { env: pinnedEnv });
}

/** The staged files that git would normally store through a filter, such as LFS or git-crypt. */
export async function listStagedFilteredFiles(checkout: DisposableCheckout): Promise<string[]> {
  const files = await listStagedFiles(checkout, { withDeleted: false });
  const filters = await readFilterAttributes(checkout.path, nulSeparated(files), checkout.pinnedEnv);
  return files.filter((_, index) => !/^(unspecified|unset)$/.test(filters[index] ?? 'unset'));
}

/** Commits what is staged, even if that is nothing, and returns the commit. */
export async function commitAllowingEmpty(checkout: DisposableCheckout, message: string): Promise<string> {
  await gitIn(checkout, ['commit', '--quiet', '--allow-empty', '--cleanup=whitespace', '--file=-'], message);
  return resolveHead(checkout.path, checkout.pinnedEnv);
}

/** Returns the copy, which is kept even if it changes nothing. A conflict throws `git_failed`. */
export async function cherryPick(checkout: DisposableCheckout, commit: string): Promise<string> {
  await gitIn(checkout, ['cherry-pick', '--keep-redundant-commits', commit]);
  return resolveHead(checkout.path, checkout.pinnedEnv);
}
