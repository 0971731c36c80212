import { baseBranch } from '../../core/branches/index.ts';
import { readSavedRun } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  adoptWorktree,
  creationRun,
  describeReopened,
  enterWorktree,
  findWorktree,
  noSuchWorktree,
  previousWorktreePath,
  type AnyOpenedWorktree,
} from '../../core/worktrees/index.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { badUsage } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import type { CreateOptions } from '../create/create.ts';

export interface SwitchOptions extends Pick<CreateOptions, 'base' | 'remote' | 'fetch' | 'install'> {
  /** Makes the branch if there is none. */
  create?: boolean;
  /** Goes to the base branch. */
  main?: boolean;
}

export type SwitchResult = AnyOpenedWorktree;

/** Goes to a worktree, making one first for a branch that has none. `-` is the previous one; no target asks. */
export async function switchWorktree(
  project: Project,
  typed: string | undefined,
  { main, ...options }: SwitchOptions = {},
): Promise<SwitchResult> {
  const [worktrees, named] = await Promise.all([
    listWorktrees(project.repo),
    main ? baseBranch(project) : typed,
  ]);
  const target =
    named === '-'
      ? await previousTarget(project, worktrees)
      : (named ?? (await pickTarget(project, worktrees)));
  const found = await findWorktree(project, worktrees, target);
  if (found === null && /^[/~.]|^$/.test(target)) throw noSuchWorktree(target, worktrees);
  const opened = await (found ? visit(project, found, options) : openBranch(project, target, options));
  enterWorktree(project, opened.path);
  return opened;
}

/** A set-up that failed is not tried again on every switch. A checkout that was cut short has to be finished. */
async function visit(project: Project, worktree: Worktree, options: SwitchOptions): Promise<SwitchResult> {
  const record = await adoptWorktree(project, worktree);
  const unfinished = await readSavedRun(project, creationRun(record));
  if (unfinished === null) return describeReopened(worktree.branch, record);
  const { isCheckedOut } = await import('../../core/worktrees/index.ts');
  if (!(await isCheckedOut(worktree.path, unfinished.done.includes('checkout'))))
    return (await import('../create/create.ts')).reopenWorktree(project, worktree, options);
  const name = shellWord(worktree.branch ?? worktree.path);
  project.ui.note(`Its set-up is unfinished. To finish it: wt create ${name}`);
  return { ...describeReopened(worktree.branch, record), ready: false };
}

async function openBranch(project: Project, target: string, options: SwitchOptions): Promise<SwitchResult> {
  const { createWorktree, resolveBranchArgument } = await import('../create/create.ts');
  const { create = false, ...rest } = options;
  const named = await resolveBranchArgument(project, target, { fetch: create && options.fetch !== false });
  const remote = rest.remote ?? named.remote;
  return createWorktree(project, { ...rest, ...named, remote, mustExist: !create, offerToStack: true });
}

async function previousTarget(project: Project, worktrees: readonly Worktree[]): Promise<string> {
  const path = await previousWorktreePath(project);
  if (path !== null && worktrees.some((worktree) => worktree.path === path)) return path;
  const message =
    path === null ? 'There is no previous worktree yet.' : `The previous worktree, ${path}, is gone.`;
  throw badUsage('no_previous_worktree', message, { hint: 'Pick one: wt switch' });
}

/** Offers the other worktrees, the previous one first, then the branches that have none. */
async function pickTarget(project: Project, worktrees: readonly Worktree[]): Promise<string> {
  const { readKnownBranches } = await import('../../core/branches/index.ts');
  const { local, remote } = await readKnownBranches(project.repo);
  const last = await previousWorktreePath(project);
  const open = worktrees
    .filter(({ path, isMissing }) => path !== project.repo.currentPath && !isMissing)
    .toSorted((a, b) => Number(b.path === last) - Number(a.path === last))
    .map(({ branch, path }) => ({
      label: branch ?? `(detached) ${abbreviateHome(path)}`,
      value: path,
      description: abbreviateHome(path),
    }));
  const taken = new Set(worktrees.map(({ branch }) => branch));
  const closed = [...new Set([...local, ...remote])]
    .filter((branch) => !taken.has(branch))
    .map((branch) => ({ label: `${branch} (no worktree yet)`, value: branch }));
  const choices = [...open, ...closed];
  const hint = 'Make one: wt create';
  if (choices.length === 0)
    throw badUsage('no_such_worktree', 'There is no other worktree or branch.', { hint });
  const message = 'Switch to which worktree?';
  return project.ui.select({ message, flag: 'a branch as its argument', searchable: true, choices });
}
