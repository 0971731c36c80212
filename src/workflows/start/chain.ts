import { paused } from '../../system/errors.ts';
import { openProject } from '../../core/location/open-project.ts';
import { isTicketClosed } from '../../core/contracts/tracker.ts';
import { enterWorktree } from '../../core/worktrees/navigation.ts';
import { commit } from '../commit/commit.ts';
import { CommitJournal } from '../../core/unfinished/commit-journal.ts';
import { isCommittedStage } from '../../core/agents/stages.ts';
import { readStage } from '../../core/agents/task.ts';
import { approvePlan } from './approve-plan.ts';
import type { TicketAssignment } from './look-up-ticket.ts';
import { implementTicket } from './implement.ts';
import { planTicket } from './planning-steps.ts';
import type { StartSeveralResult } from './result.ts';
import { runTicketPhase, collectTicketResults, type TicketRun } from './side-by-side.ts';
import type { ResolvedStartOptions, StartContext } from './context.ts';

/** One ticket after another, up to the first that stops. Each ticket's own stage tells a rerun where to go on. */
export async function startChain(
  assignments: readonly TicketAssignment[],
  course: ResolvedStartOptions,
): Promise<StartSeveralResult> {
  const lanes: TicketRun[] = assignments.map((assignment) => ({ assignment }));
  for (const [index, lane] of lanes.entries()) {
    const { project, id, ticket } = lane.assignment;
    const isSkipped = isSkippedInChain(lane.assignment);
    project.ui.note(
      `[${index + 1}/${lanes.length}] ${id}${isSkipped ? ` is ${ticket?.state.name ?? ''}: skipped` : ''}`,
    );
    if (!isSkipped) await runTicketPhase(lane, course, implementAndCommit);
    if (lane.error) break;
  }
  return collectTicketResults(lanes);
}

/** A ticket that was finished while the chain was stopped must not be reopened by the rerun. */
export function isSkippedInChain({ ticket }: TicketAssignment): boolean {
  return ticket !== null && isTicketClosed(ticket);
}

async function implementAndCommit(work: StartContext, course: ResolvedStartOptions): Promise<void> {
  const { project, worktree } = work;
  enterWorktree(project, worktree.path);
  if (!isCommittedStage(await readStage(project.repo, worktree.branch))) {
    await planTicket(work, course);
    await approvePlan(work, course);
    await implementTicket(work, course);
    await confirmTested(work);
  } else if (!(await hasUnfinishedCommit(work))) return;
  const inside = await openProject({ ...project, cwd: worktree.path });
  work.steps.push(...(await commit(inside, { chain: true })).steps);
}

/** Its push or its comment may be missing. Anything else in a committed worktree is the person's own. */
async function hasUnfinishedCommit({ project, worktree }: StartContext): Promise<boolean> {
  return (await CommitJournal.open(project.repo, worktree.branch)).entries.made.length > 0;
}

async function confirmTested({ project, worktree }: StartContext): Promise<void> {
  if ((await readStage(project.repo, worktree.branch)) !== 'awaiting_user_test') return;
  const message = `${worktree.ticket} is ready to be tried in ${worktree.path}. Commit it and go on?`;
  if (await project.ui.confirm({ message, flag: '--yes', initial: true, fallback: false })) return;
  throw paused('awaiting_user_test', `${worktree.ticket} waits for a person to try it.`, {
    hint: 'Try it and run wt commit there, then run the same command again.',
  });
}
