// The local branch `wtx-fix-<number>`, which holds the fixes from their first commit until they are pushed.
import { isDeepStrictEqual } from 'node:util';
import type { Step } from '../../core/operations/index.ts';
import { deleteFixState, readFixState, type FixState } from '../../core/unfinished/index.ts';
import { withTemporaryWorktree, type TemporaryWorktree } from '../../core/worktrees/index.ts';
import { commitsBetween } from '../../git/commits.ts';
import { cherryPick } from '../../git/disposable-checkout.ts';
import { listConflictedFiles } from '../../git/operation-in-progress.ts';
import { branchRef, freeBranchName, isAncestor, resolveCommit } from '../../git/refs.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { moveRef } from '../../git/write-refs.ts';
import { hasCode, paused, refused } from '../../system/errors.ts';
import { plural } from '../../system/text.ts';
import { fixCommand, parseThreadIds, updateFixState, type FixContext } from './context.ts';
import { markIfPushed } from './push-fixes.ts';

/** Puts new commits on the branch at once, so that no failure or kill from here on can lose them. */
export async function saveToFixBranch(context: FixContext, changes: Partial<FixState>): Promise<void> {
  const { project, request, operation, state: before } = context;
  const cwd = project.repo.commonDir;
  const movable = await movableBranch(context);
  const branch = movable ?? (await freeBranchName(cwd, `wtx-fix-${request.number}`));
  await operation.record({ refs: [branchRef(branch)] });
  await updateFixState(context, { ...changes, branch, moving: true, check: null });
  await moveRef(cwd, branchRef(branch), movable === null ? null : before.tip, context.state.tip);
  await updateFixState(context, { moving: false });
}

/** For fixes that are pushed. A branch that someone has moved or checked out is kept. */
export async function deleteFixBranch(context: FixContext): Promise<void> {
  const { project, operation, state } = context;
  const branch = await movableBranch(context);
  if (branch !== null) {
    await operation.record({ refs: [branchRef(branch)] });
    await moveRef(project.repo.commonDir, branchRef(branch), state.tip, null);
  }
  if ((await branchTip(context, state)) === null) state.branch = null;
}

/** The branch, if it is where wtx left it. Moving one that someone has checked out would leave their index stale. */
async function movableBranch(context: FixContext): Promise<string | null> {
  const { project, state } = context;
  if ((await branchTip(context, state)) !== state.tip) return null;
  const worktrees = await listWorktrees(project.repo);
  return worktrees.some(({ branch }) => branch === state.branch) ? null : state.branch;
}

async function branchTip({ project }: FixContext, { branch }: FixState): Promise<string | null> {
  return branch === null ? null : resolveCommit(project.repo.commonDir, branchRef(branch));
}

/** Resumes an earlier run's fixes, as their branch has them now. */
export async function resumeEarlierFixes(context: FixContext): Promise<void> {
  const { project, request, options } = context;
  const saved = options.fresh ? null : await readFixState(project.repo, request.number);
  if (saved === null || (await isAbandoned(context, saved))) {
    if (!project.dryRun) await deleteFixState(project.repo, request.number, { keepAnswers: !options.fresh });
    return;
  }
  context.state = saved;
  if (saved.delivery === null) await followBranch(context);

  const waiting = `${plural(saved.fixes.length, 'fix', 'fixes')} from an earlier run, on ${context.state.branch ?? ''}`;
  const startOver = fixCommand(context, '--fresh');
  const hint = `Leave out --apply and --instruct to resume them, or start over: ${startOver}`;
  if (matchesFlags(context, saved)) project.ui.note(`Resuming ${waiting}. To start over: ${startOver}`);
  else if (project.dryRun) project.ui.warn(`A real run would refuse: ${context.label} has ${waiting}.`, hint);
  else throw refused('fixes_waiting', `${context.label} has ${waiting}.`, { hint });
  if (saved.delivery !== null || (!project.dryRun && (await markIfPushed(context)))) return;

  const tests = options.tests ?? saved.tests;
  const allowsSkippedTests = options.runUntrusted && saved.check?.tests === 'not_run';
  if (allowsSkippedTests || !isDeepStrictEqual(tests, saved.tests))
    await updateFixState(context, { tests, check: null });
}

/** A user gives up unpushed fixes by deleting their branch, or by resetting it to their base. */
async function isAbandoned(context: FixContext, saved: FixState): Promise<boolean> {
  if (saved.delivery !== null || saved.moving) return false;
  const tip = await branchTip(context, saved);
  return tip !== saved.tip && (tip === null || tip === saved.base);
}

/** Fixes that `--apply` does not ask for, or that were made without an `--instruct`, must not be pushed in its name. */
function matchesFlags(
  { options: { apply = 'all' }, decided: { instructions } }: FixContext,
  saved: FixState,
): boolean {
  const fixes = saved.fixes.filter(
    ({ id, instruction }) => instruction === undefined || instruction !== instructions.get(id),
  );
  if (saved.fixes.length - fixes.length < instructions.size) return false;
  if (apply === 'all' || (apply === 'none' && fixes.length === 0)) return true;
  if (apply === 'valid') return fixes.every(({ valid }) => valid);
  const ids = new Set(parseThreadIds(apply).filter((id) => !instructions.has(id)));
  return ids.size === fixes.length && fixes.every(({ id }) => ids.has(id));
}

/** Completes a move that a kill cut short, or adopts a person's commits. Those are checked, and never reworked. */
async function followBranch(context: FixContext): Promise<void> {
  const { project, request, state } = context;
  const tip = await branchTip(context, state);
  if (tip === state.tip) return state.moving ? updateFixState(context, { moving: false }) : undefined;
  // The rest needs the pull request's head, which a dry run has not fetched.
  if (project.dryRun) return updateFixState(context, { check: null });
  if (state.moving || tip === null) return saveToFixBranch(context, {});

  const cwd = project.repo.commonDir;
  const isRebased =
    tip !== request.head &&
    (await isAncestor(cwd, request.head, tip)) &&
    !(await isAncestor(cwd, request.head, state.base));
  const base = isRebased ? request.head : state.base;
  const present = (await commitsBetween(cwd, base, tip)).map(({ id }) => id);
  const fixes = state.fixes.map((fix) => {
    const kept = fix.commits.filter((commit) => present.includes(commit));
    return fix.status === 'made' ? { ...fix, commits: [...new Set([...kept, tip])] } : fix;
  });
  await updateFixState(context, { base, tip, fixes, reworksLeft: 0, check: null });
}

/**
 * Replays only the fixes (F) on the pull request's new head, so that commits which its author dropped do not come back.
 *
 *     A - B - F     `base` is B, and `tip` is F
 *      \
 *       C - F'      the new head is C
 */
export function rebaseFixesStep(context: FixContext): Step {
  const { project, request, label, state } = context;
  const pauseOnConflict = async ({ path, pinnedEnv }: TemporaryWorktree, error: unknown): Promise<never> => {
    const details = hasCode(error, 'git_failed') ? await listConflictedFiles(path, pinnedEnv) : [];
    if (details.length === 0) throw error;
    const message = `The fixes conflict with the new commits of ${label}. They are kept on ${state.branch ?? ''}.`;
    const hint = `Rebase that branch onto ${request.head.slice(0, 7)} and run the same command again, or start over: ${fixCommand(context, '--fresh')}`;
    throw paused('rebase_conflict', message, { details, data: { branch: state.branch }, hint });
  };
  const rebase = async (worktree: TemporaryWorktree): Promise<void> => {
    const replayed = new Map<string, string>();
    let tip = request.head;
    for (const { id } of await commitsBetween(project.repo.commonDir, state.base, state.tip)) {
      tip = await cherryPick(worktree, id).catch((error: unknown) => pauseOnConflict(worktree, error));
      replayed.set(id, tip);
    }
    const newCommit = (old: string): string => replayed.get(old) ?? tip;
    const fixes = state.fixes.map((fix) => ({ ...fix, commits: fix.commits.map(newCommit) }));
    await saveToFixBranch(context, { base: request.head, tip, fixes });
    context.needsRebase = false;
  };
  return {
    name: 'rebase',
    title: `Rebase the fixes onto ${label}`,
    applies: () => context.needsRebase,
    run: () => withTemporaryWorktree(project.repo, request.head, rebase),
  };
}
