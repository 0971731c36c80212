/**
 * `wt update`: brings branches up to date with their parents.
 *
 *     choose-branches   Which branches, parents first. Bad input is refused here, before anything changes.
 *     fetch-branches    One fetch for all of them.
 *   Then for each, in update-branch.ts:
 *     find-parent       Its parent, passing over one that is merged or deleted, and which commits are its own.
 *     plan-update       The rebase or the merge, tried without touching the worktree.
 *     move-branch       The branch, its files and its uncommitted work move together,
 *     conflicts         or the conflict is reported, left for a person, or handed to the agent.
 *     after-move        Its record, a note for its agent, submodules and dependencies.
 */
import { availableParallelism } from 'node:os';
import pLimit from 'p-limit';
import { ancestorsInStack, openBranchComparer, readKnownBranches } from '../../core/branches/index.ts';
import { runOperation } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { withShellKeptInWorktree } from '../../core/worktrees/index.ts';
import { isSettingOn } from '../../git/config.ts';
import { branchRef } from '../../git/refs.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { settleAll } from '../../system/settle-all.ts';
import { joinTruncated } from '../../system/text.ts';
import { chooseBranches, readStacks, refuseUnknownParent } from './choose-branches.ts';
import type { UpdateContext, UpdateOptions } from './context.ts';
import { fetchBranches } from './fetch-branches.ts';
import type { BranchUpdate, UpdateResult } from './result.ts';
import { updateBranch } from './update-branch.ts';

export type { UpdateOptions } from './context.ts';
export type { BranchUpdate, UpdateResult } from './result.ts';

const MOST_AT_ONCE = 8;

/** A branch that conflicts or is skipped is in the result, and does not keep the others from being updated. */
export async function updateBranches(project: Project, options: UpdateOptions = {}): Promise<UpdateResult> {
  const worktrees = await listWorktrees(project.repo);
  const stacks = await readStacks(project, worktrees);
  const chosen = await chooseBranches(project, stacks, worktrees, options);
  const goneFromRemote = await fetchBranches(project, stacks, chosen, options);
  const [known, comparer] = await Promise.all([
    readKnownBranches(project.repo),
    openBranchComparer(project, stacks.records),
  ]);
  if (options.onto !== undefined) refuseUnknownParent(project, known, options.onto);

  const names = chosen.map(({ branch }) => branch);
  const about = {
    command: 'update',
    subject: options.all ? 'every branch' : names.join(', '),
    targets: options.all ? ['--all'] : names.length > 1 ? names : undefined,
    refs: !options.all && !options.abort && names.length === 1 ? names.map(branchRef) : [],
  };
  return runOperation(project, about, async (operation) => {
    const shared = { project, options, operation, chosen, worktrees, known, goneFromRemote, comparer };
    const run = { ...stacks, ...shared, movedTo: new Map<string, string>(), once: onlyOnce() };
    const results = await withShellKeptInWorktree(project, () => updateParentsFirst(run));
    await comparer.save();
    const updated = results.filter(({ status }) => status === 'updated').map(({ branch }) => branch);
    if (updated.length > 0) await operation.record({ summary: `Updated ${joinTruncated(updated)}` });
    return { results, steps: [...operation.steps] };
  });
}

/** Branches run side by side, each as soon as those that it is stacked on are done. */
function updateParentsFirst(run: UpdateContext): Promise<BranchUpdate[]> {
  const { project, options, chosen, parents } = run;
  // A signing key may ask for its passphrase, which only one process can do at a time.
  const signs = isSettingOn(project.repo.config, 'commit.gpgsign');
  const limit = pLimit(signs ? 1 : Math.min(availableParallelism() * 2, MOST_AT_ONCE));
  const updates = new Map<string, Promise<BranchUpdate>>();
  for (const each of chosen) {
    const below = options.onto === undefined ? ancestorsInStack(parents, each.branch) : [];
    const first = [...run.permanent, ...below].flatMap((branch) => updates.get(branch) ?? []);
    updates.set(
      each.branch,
      Promise.all(first).then(() => limit(updateBranch, run, each)),
    );
  }
  return settleAll([...updates.values()]);
}

function onlyOnce(): UpdateContext['once'] {
  const started = new Map<string, Promise<unknown>>();
  return <T>(key: string, work: () => Promise<T>): Promise<T> => {
    if (!started.has(key)) started.set(key, work());
    return started.get(key) as Promise<T>;
  };
}
