// A round is one pass from planning to a commit. A ticket that comes back gets another.
import { plural } from '../../system/text.ts';
import { agentFolder, forgetAgentLaunch } from '../../core/agents/launch-record.ts';
import { isAgentRunning, readAgentStatus } from '../../core/agents/agent-status.ts';
import { readPlan } from '../../core/agents/plan.ts';
import { isCommittedStage } from '../../core/agents/stages.ts';
import { enterStage, stageOf, updateTask, type Task } from '../../core/agents/task.ts';
import { FAILURES_FILE, FEEDBACK_FILE } from '../../core/agents/file-names.ts';
import { writeAgentFile, archivePlan, removeAgentFile } from './agent-files.ts';
import { describeRework, findRework } from '../../core/tickets/work-history.ts';
import { planCommentIdOf } from './plan-comment.ts';
import type { ResolvedStartOptions, TicketWorktree, StartContext } from './context.ts';

export async function needsNewRound(
  work: StartContext,
  task: Task | null,
  course: ResolvedStartOptions,
): Promise<boolean> {
  const { project, worktree, ticket } = work;
  const stage = stageOf(task);
  if (ticket === null) return false;
  if (stage === null || stage === 'finished') return true;
  const agent = await readAgentStatus(project.repo, worktree);
  if (!course.launch || isAgentRunning(agent)) return false;
  if (stage === 'implementing') {
    // The worktree was opened without an agent, so nothing has been planned.
    const isUnplanned = task?.planDigest === null && (await readPlan(worktree.path)) === null;
    return isUnplanned && (course.plan === 'only' || (course.plan !== 'skip' && agent === null));
  }
  if (!isCommittedStage(stage) || !findRework(ticket) || planCommentIdOf(ticket) === task?.planCommentId)
    return false;
  const message = `People have commented on ${ticket.id} since it was committed. Begin a round to address that?`;
  return project.dryRun || project.ui.confirm({ message, flag: '--yes', initial: true, fallback: true });
}

export async function beginRound(work: StartContext, task: Task | null): Promise<void> {
  const { project, worktree, ticket } = work;
  const rework = ticket && findRework(ticket);
  if (isCommittedStage(stageOf(task))) await archivePlan(work);
  await removeAgentFile(work, FAILURES_FILE);
  if (rework) {
    project.ui.note(
      `${worktree.ticket} came back, with ${plural(rework.feedback.length, 'comment')} to address.`,
    );
    await writeAgentFile(work, FEEDBACK_FILE, 'feedback', describeRework(rework));
  } else await removeAgentFile(work, FEEDBACK_FILE);
  await updateTask(project.repo, worktree.branch, () => ({ planCommentId: null, planDigest: null }));
  await enterStage(project.repo, worktree.branch, 'planning');
}

/** The round's agent starts with nothing in its context but the ticket and the plan. */
export async function beginImplementing({ project: { repo }, worktree }: TicketWorktree): Promise<void> {
  if (!isAgentRunning(await readAgentStatus(repo, worktree)))
    await forgetAgentLaunch(agentFolder(repo, worktree));
  await enterStage(repo, worktree.branch, 'implementing');
}

export async function dropPlan(site: TicketWorktree): Promise<void> {
  await archivePlan(site);
  await updateTask(site.project.repo, site.worktree.branch, () => ({ planDigest: null }));
}
