// A round is one pass from planning to a commit. A ticket that comes back gets another.
import {
  agentFolder,
  clearFailures,
  enterStage,
  forgetAgentLaunch,
  isAgentRunning,
  readAgentStatus,
  readPlan,
  readTask,
  stageOf,
  TICKET_FILE,
  updateTask,
  type Task,
} from '../../core/agents/index.ts';
import { isCommittedStage } from '../../core/branches/index.ts';
import {
  isTicketClosed,
  type Ticket,
  type TicketChange,
  type TicketComment,
} from '../../core/contracts/index.ts';
import type { Step } from '../../core/operations/index.ts';
import {
  describeRework,
  findPostedPlan,
  findRework,
  renderTicket,
  writeToTicket,
} from '../../core/tickets/index.ts';
import { plural, singleLine } from '../../system/text.ts';
import {
  archivePlan,
  FEEDBACK_FILE,
  prepareAgentFolder,
  removeAgentFile,
  writeAgentFile,
} from './agent-files.ts';
import { currentStage, type StartContext } from './context.ts';
import {
  adoptPlanFromTicket,
  planCommentIdOf,
  postPlanToTicket,
  syncPlanWithTicket,
} from './plan-comment.ts';
import { runPlanner } from './planner.ts';
import { findUnansweredQuestion, forgetQuestions } from './questions.ts';
import { replyKey } from './replies.ts';

/** The steps up to a plan that awaits approval or, with no plan, up to implementing. */
export async function planningSteps(context: StartContext): Promise<Step[]> {
  const { project, worktree, ticket } = context;
  const task = await readTask(project.repo, worktree.branch);
  if (ticket === null) return resyncSteps(context, task);
  const isNewRound = await needsNewRound(context, ticket, task);
  const brief: Step = {
    name: 'brief',
    title: `Copy ${ticket.id} to ${TICKET_FILE}`,
    run: async () => {
      await prepareAgentFolder(context);
      const isUnattended = context.options.mode === 'headless' || context.options.chain === true;
      await writeAgentFile(
        context,
        TICKET_FILE,
        await renderTicket(project, ticket, { isUnattended, withParent: true }),
      );
      const title = singleLine(ticket.title);
      const latest = await updateTask(project.repo, worktree.branch, () => ({ title }));
      // Another `start` may have begun the round while this one waited for the lock.
      if (isNewRound && latest.history.length === (task?.history.length ?? 0))
        await beginRound(context, latest);
    },
  };
  const isPlanning = isNewRound || stageOf(task) === 'planning';
  return [brief, ...(isPlanning ? await newPlanSteps(context, ticket, task) : resyncSteps(context, task))];
}

async function newPlanSteps(context: StartContext, ticket: Ticket, task: Task | null): Promise<Step[]> {
  const { project, worktree, options } = context;
  const posted = findPostedPlan(ticket);
  const isSkipped = options.plan === 'skip';
  const canPlan = posted !== null || (options.launch && options.hasPlanner !== false);
  // A dry run leaves the last round's plan in place, where a real one has archived it by now.
  const isPlanStale = project.dryRun && isCommittedStage(stageOf(task));
  const hasPlan = async (): Promise<boolean> => !isPlanStale && (await readPlan(worktree.path)) !== null;
  const isPastPlanning = async (): Promise<boolean> =>
    !project.dryRun && (await currentStage(context)) !== 'planning';
  const awaitsAnswer = async (): Promise<boolean> =>
    !isSkipped && posted === null && options.launch && (await findUnansweredQuestion(context)) !== null;
  if (project.dryRun && !(await awaitsAnswer()))
    context.assumedStage =
      !isSkipped && (canPlan || (await hasPlan())) ? 'awaiting_approval' : 'implementing';
  return [
    {
      name: 'plan',
      title: posted ? `Copy the plan from ${ticket.id}` : `Plan ${ticket.id}`,
      isDone: async () =>
        isSkipped || !canPlan || (await isPastPlanning()) || (await hasPlan()) || awaitsAnswer(),
      run: () => (posted ? adoptPlanFromTicket(context, posted) : runPlanner(context)),
    },
    {
      name: 'announce',
      title: `Mark ${ticket.id} as started`,
      applies: async () => !(await awaitsAnswer()),
      isDone: isPastPlanning,
      run: async () => {
        await forgetQuestions(context);
        if (isSkipped) await dropPlan(context);
        await postPlanToTicket(context, startedChange(ticket));
        if (await hasPlan()) await enterStage(project.repo, worktree.branch, 'awaiting_approval');
        else await beginImplementing(context);
      },
    },
  ];
}

/** For work that is past planning, these catch up with what has changed on the ticket since the last run. */
function resyncSteps(context: StartContext, task: Task | null): Step[] {
  const { project, worktree, ticket } = context;
  const stage = stageOf(task);
  const hasLostPlan = async (): Promise<boolean> =>
    Boolean(task?.planDigest) && (await readPlan(worktree.path)) === null;
  return [
    {
      name: 'plan',
      title: `Sync the plan with its comment on ${worktree.ticket}`,
      isDone: async () => stage !== 'awaiting_approval' && !(await hasLostPlan()),
      run: () => syncPlanWithTicket(context),
    },
    {
      name: 'announce',
      title: `Reopen ${worktree.ticket}`,
      isDone: () => ticket === null || !isTicketClosed(ticket),
      run: async () => ticket && writeToTicket(project, ticket.id, { change: startedChange(ticket) }),
    },
  ];
}

/** Only a ticket that is reopened or came back may move backwards. */
function startedChange(ticket: Ticket): TicketChange {
  const forwardOnly = !isTicketClosed(ticket) && !findRework(ticket);
  return { state: { type: 'started' }, forwardOnly, claim: true };
}

async function needsNewRound(context: StartContext, ticket: Ticket, task: Task | null): Promise<boolean> {
  const { project, worktree, options } = context;
  const stage = stageOf(task);
  if (stage === null || stage === 'finished') return true;
  const agent = await readAgentStatus(project.repo, worktree);
  if (!options.launch || isAgentRunning(agent)) return false;
  if (stage === 'implementing') {
    // The worktree was opened without an agent, so nothing has been planned.
    const isUnplanned = task?.planDigest === null && (await readPlan(worktree.path)) === null;
    return isUnplanned && (options.plan === 'only' || (options.plan !== 'skip' && agent === null));
  }
  // A reply goes to the agent that did the work, and one that it has answered needs no round either.
  const isUntaken = ({ id }: TicketComment): boolean => !task?.takenReplies?.includes(replyKey(id));
  const hasComeBack = options.reply === undefined && findRework(ticket)?.feedback.some(isUntaken);
  if (!isCommittedStage(stage) || !hasComeBack || planCommentIdOf(ticket) === task?.planCommentId)
    return false;
  const message = `People have commented on ${ticket.id} since it was committed. Begin a round to address that?`;
  return project.dryRun || project.ui.confirm({ message, flag: '--yes', initial: true, fallback: true });
}

async function beginRound(context: StartContext, task: Task | null): Promise<void> {
  const { project, worktree, ticket } = context;
  const rework = ticket && findRework(ticket);
  if (isCommittedStage(stageOf(task))) await archivePlan(context);
  // What a commit found in uncommitted work holds in the new round too.
  if (stageOf(task) === 'finished') await clearFailures(worktree.path);
  if (rework) {
    const comments = plural(rework.feedback.length, 'comment');
    project.ui.note(`${worktree.ticket} came back, with ${comments} to address.`);
    await writeAgentFile(context, FEEDBACK_FILE, describeRework(rework));
  } else await removeAgentFile(context, FEEDBACK_FILE);
  await updateTask(project.repo, worktree.branch, () => ({
    planCommentId: null,
    planDigest: null,
    postedTicks: undefined,
    beforeReply: undefined,
    onlyAnswered: undefined,
  }));
  await enterStage(project.repo, worktree.branch, 'planning');
}

/** The round's agent starts with nothing in its context but the ticket and the plan. */
export async function beginImplementing(context: StartContext): Promise<void> {
  const {
    project: { repo },
    worktree,
  } = context;
  await forgetQuestions(context);
  if (!isAgentRunning(await readAgentStatus(repo, worktree)))
    await forgetAgentLaunch(agentFolder(repo, worktree));
  await enterStage(repo, worktree.branch, 'implementing');
}

export async function dropPlan(context: StartContext): Promise<void> {
  await archivePlan(context);
  await updateTask(context.project.repo, context.worktree.branch, () => ({ planDigest: null }));
}
