import { isAgentAtWork, isAgentTheCaller, readWorktreeAgent } from '../../core/agents/index.ts';
import { forgeWords } from '../../core/forge/index.ts';
import type { Step } from '../../core/operations/index.ts';
import { revertInterruptedWrite } from '../../core/worktrees/index.ts';
import { branchRef, isAncestor, resolveCommit } from '../../git/refs.ts';
import { listChanges } from '../../git/status.ts';
import { hasUnfinishedWrite } from '../../git/unfinished-write.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { fastForward } from '../../git/write-files.ts';
import { moveRef } from '../../git/write-refs.ts';
import { hasCode } from '../../system/errors.ts';
import { goesSeparately, isDelivered, type FixContext } from './context.ts';

const DIVERGED = 'it has commits that are not pushed';

/** Fast-forwards the user's own copy of the branch to the pushed fixes, unless any work there could be disturbed. */
export function updateLocalBranchStep(context: FixContext): Step {
  const { project, request } = context;
  return {
    name: 'update',
    title: `Fast-forward ${request.branch} here, if its worktree is clean`,
    ownsTerminal: true,
    bestEffort: true,
    applies: async () =>
      isDelivered(context) && !goesSeparately(context) && (await localTip(context)) !== null,
    run: async () => {
      const obstacle = await fastForwardOwnBranch(context);
      context.localBranch = obstacle === null ? 'updated' : 'behind';
      if (obstacle === null) return;
      const command = `wt ${forgeWords(context.forge.site).abbreviation.toLowerCase()} ${request.number}`;
      const update = obstacle === DIVERGED ? 'Merge the fixes there: git pull' : `To update it: ${command}`;
      project.ui.note(`${request.branch} here lacks the fixes, because ${obstacle}. ${update}`);
    },
  };
}

/** A branch in someone else's fork may share its name with an unrelated one here. */
async function localTip({ project, request }: FixContext): Promise<string | null> {
  return request.fromFork ? null : resolveCommit(project.repo.commonDir, branchRef(request.branch));
}

/** Returns what is in the way, or null once the branch has the fixes. */
async function fastForwardOwnBranch(context: FixContext): Promise<string | null> {
  const { project, operation, request, state } = context;
  const [cwd, ref] = [project.repo.commonDir, branchRef(request.branch)];
  const tip = await localTip(context);
  if (tip === null || (await isAncestor(cwd, state.tip, tip))) return null;
  if (!(await isAncestor(cwd, tip, state.tip))) return DIVERGED;

  const worktree = (await listWorktrees(project.repo)).find(({ branch }) => branch === request.branch);
  const obstacle = worktree ? await whyWorktreeIsBusy(context, worktree) : null;
  if (obstacle !== null) return obstacle;
  await operation.record({ refs: [ref] });
  if (worktree === undefined) return moveRef(cwd, ref, tip, state.tip).then(() => null);
  try {
    const write = { path: worktree.path, command: 'fix', branch: request.branch, env: {} };
    await fastForward(write, state.tip, { runHooks: false });
    return null;
  } catch (error) {
    if (!hasCode(error, 'git_failed') || (await hasUnfinishedWrite(worktree.path))) throw error;
    return 'a file that git does not track is in the way';
  }
}

async function whyWorktreeIsBusy({ project }: FixContext, worktree: Worktree): Promise<string | null> {
  if (worktree.isMissing) return 'its worktree is missing';
  if (worktree.operation !== null) return `a ${worktree.operation} is under way in its worktree`;
  const agent = await readWorktreeAgent(project, worktree);
  // An agent that runs this command is waiting for it.
  if (agent !== null && isAgentAtWork(agent) && !isAgentTheCaller(agent)) return 'its agent is at work';
  // Files that a killed run had half written would look like the user's edits.
  await revertInterruptedWrite(project, worktree.path);
  const changes = await listChanges(worktree.path);
  return changes.some(({ untracked }) => !untracked) ? 'its worktree has uncommitted changes' : null;
}
