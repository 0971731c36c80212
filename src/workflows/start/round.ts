// A round is one pass from planning to a commit. A ticket that comes back gets another.
import { plural } from '../../system/text.ts';
import { agentFolder, forgetSession } from '../../core/agents/launch-record.ts';
import { isRunning, readAgent } from '../../core/agents/agent-status.ts';
import { readPlan } from '../../core/agents/plan.ts';
import { isCommitted } from '../../core/agents/stages.ts';
import { enterStage, stageOf, updateTask, type Task } from '../../core/agents/task.ts';
import { FAILURES_FILE, FEEDBACK_FILE } from '../../core/agents/file-names.ts';
import { handOver, setPlanAside, withdraw } from './agent-files.ts';
import { describeRework, findRework } from '../../core/tickets/work-history.ts';
import { planCommentIdOf } from './plan-comment.ts';
import type { Course, Site, Work } from './context.ts';

export async function needsNewRound(work: Work, task: Task | null, course: Course): Promise<boolean> {
  const { project, worktree, ticket } = work;
  const stage = stageOf(task);
  if (ticket === null) return false;
  if (stage === null || stage === 'finished') return true;
  const agent = await readAgent(project.repo, worktree);
  if (!course.launch || isRunning(agent)) return false;
  if (stage === 'implementing') {
    // The worktree was opened without an agent, so nothing has been planned.
    const isUnplanned = task?.planDigest === null && (await readPlan(worktree.path)) === null;
    return isUnplanned && (course.plan === 'only' || (course.plan !== 'skip' && agent === null));
  }
  if (!isCommitted(stage) || !findRework(ticket) || planCommentIdOf(ticket) === task?.planCommentId)
    return false;
  const message = `People have commented on ${ticket.id} since it was committed. Begin a round to address that?`;
  return project.dryRun || project.ui.confirm({ message, flag: '--yes', initial: true, fallback: true });
}

export async function beginRound(work: Work, task: Task | null): Promise<void> {
  const { project, worktree, ticket } = work;
  const rework = ticket && findRework(ticket);
  if (isCommitted(stageOf(task))) await setPlanAside(work);
  await withdraw(work, FAILURES_FILE);
  if (rework) {
    project.ui.note(
      `${worktree.ticket} came back, with ${plural(rework.feedback.length, 'comment')} to address.`,
    );
    await handOver(work, FEEDBACK_FILE, 'feedback', describeRework(rework));
  } else await withdraw(work, FEEDBACK_FILE);
  await updateTask(project.repo, worktree.branch, () => ({ planCommentId: null, planDigest: null }));
  await enterStage(project.repo, worktree.branch, 'planning');
}

/** The round's agent starts with nothing in its context but the ticket and the plan. */
export async function beginImplementing({ project: { repo }, worktree }: Site): Promise<void> {
  if (!isRunning(await readAgent(repo, worktree))) await forgetSession(agentFolder(repo, worktree));
  await enterStage(repo, worktree.branch, 'implementing');
}

export async function dropPlan(site: Site): Promise<void> {
  await setPlanAside(site);
  await updateTask(site.project.repo, site.worktree.branch, () => ({ planDigest: null }));
}
