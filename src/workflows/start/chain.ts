import { paused } from '../../system/errors.ts';
import { openProject } from '../../core/project/project.ts';
import { isClosed } from '../../core/contracts/tracker.ts';
import { enterWorktree } from '../../core/worktrees/navigation.ts';
import { commit } from '../commit/commit.ts';
import { Journal } from '../../core/unfinished/commit-journal.ts';
import { isCommitted } from '../../core/agents/stages.ts';
import { readStage } from '../../core/agents/task.ts';
import { approve } from './approve-plan.ts';
import type { Assignment } from './look-up-ticket.ts';
import { implement } from './implement.ts';
import { prepare } from './planning-steps.ts';
import type { StartedSeveral } from './result.ts';
import { advance, conclude, type Lane } from './side-by-side.ts';
import type { Course, Work } from './context.ts';

/** One ticket after another, up to the first that stops. Each ticket's own stage tells a rerun where to go on. */
export async function startChain(
  assignments: readonly Assignment[],
  course: Course,
): Promise<StartedSeveral> {
  const lanes: Lane[] = assignments.map((assignment) => ({ assignment }));
  for (const [index, lane] of lanes.entries()) {
    const { project, id, ticket } = lane.assignment;
    const isSkipped = isLeftOut(lane.assignment);
    project.ui.note(
      `[${index + 1}/${lanes.length}] ${id}${isSkipped ? ` is ${ticket?.state.name ?? ''}: skipped` : ''}`,
    );
    if (!isSkipped) await advance(lane, course, takeToCommit);
    if (lane.error) break;
  }
  return conclude(lanes);
}

/** A ticket that was finished while the chain was stopped must not be reopened by the rerun. */
export function isLeftOut({ ticket }: Assignment): boolean {
  return ticket !== null && isClosed(ticket);
}

async function takeToCommit(work: Work, course: Course): Promise<void> {
  const { project, worktree } = work;
  enterWorktree(project, worktree.path);
  if (!isCommitted(await readStage(project.repo, worktree.branch))) {
    await prepare(work, course);
    await approve(work, course);
    await implement(work, course);
    await confirmTested(work);
  } else if (!(await hasUnfinishedCommit(work))) return;
  const inside = await openProject({ ...project, cwd: worktree.path });
  work.steps.push(...(await commit(inside, { chain: true })).steps);
}

/** Its push or its comment may be missing. Anything else in a committed worktree is the person's own. */
async function hasUnfinishedCommit({ project, worktree }: Work): Promise<boolean> {
  return (await Journal.open(project.repo, worktree.branch)).entries.made.length > 0;
}

async function confirmTested({ project, worktree }: Work): Promise<void> {
  if ((await readStage(project.repo, worktree.branch)) !== 'awaiting_user_test') return;
  const message = `${worktree.ticket} is ready to be tried in ${worktree.path}. Commit it and go on?`;
  if (await project.ui.confirm({ message, flag: '--yes', initial: true, fallback: false })) return;
  throw paused('awaiting_user_test', `${worktree.ticket} waits for a person to try it.`, {
    hint: 'Try it and run wt commit there, then run the same command again.',
  });
}
