import { singleLine } from '../../system/text.ts';
import { runSteps, STATELESS } from '../../core/operations/runner.ts';
import type { Step } from '../../core/operations/steps.ts';
import { writeToTicket } from '../../core/tickets/read-and-write.ts';
import { renderTicket } from '../../core/tickets/markdown.ts';
import { isTicketClosed, type Ticket } from '../../core/contracts/tracker.ts';
import type { TicketChange } from '../../core/contracts/ticket-writes.ts';
import { createWorktree } from '../create/create.ts';
import { readPlan } from '../../core/agents/plan.ts';
import { enterStage, readStage, readTask, stageOf, updateTask, type Task } from '../../core/agents/task.ts';
import type { TicketAssignment } from './look-up-ticket.ts';
import { TICKET_FILE } from '../../core/agents/file-names.ts';
import { writeAgentFile, prepareAgentFolder } from './agent-files.ts';
import { findRework, findPostedPlan } from '../../core/tickets/work-history.ts';
import { postPlanToTicket, syncPlanWithTicket, copyPlanFromTicket } from './plan-comment.ts';
import { runPlanner } from './planner.ts';
import { beginImplementing, beginRound, dropPlan, needsNewRound } from './round.ts';
import type { ResolvedStartOptions, StartContext } from './context.ts';

export async function openTicketWorktree(
  { project, id, branch, ticket }: TicketAssignment,
  { base }: ResolvedStartOptions,
): Promise<StartContext> {
  const { path, port, steps } = await createWorktree(project, { branch, ticket: id, base });
  return { project, worktree: { path, branch, ticket: id, port }, ticket, steps };
}

/** Brings the work as far as a plan that awaits approval or, with no plan, as far as implementing. */
export async function planTicket(work: StartContext, course: ResolvedStartOptions): Promise<void> {
  const { project, worktree, ticket } = work;
  const task = await readTask(project.repo, worktree.branch);
  const isNewRound = await needsNewRound(work, task, course);
  const steps = [
    ...(ticket ? [copyTicketStep(work, ticket, isNewRound ? { after: task } : null)] : []),
    ...(ticket && (isNewRound || stageOf(task) === 'planning')
      ? planningSteps(work, ticket, course)
      : resyncSteps(work, task)),
  ];
  await runStartSteps(work, steps);
}

/** Under the ticket's lock, which is never held while a person decides or the implementing agent runs. */
export async function runStartSteps(work: StartContext, steps: readonly Step<object>[]): Promise<void> {
  const run = { command: 'start', subject: work.worktree.ticket, format: STATELESS };
  work.steps.push(...(await runSteps(work.project, run, {}, steps)).steps);
}

function copyTicketStep(
  work: StartContext,
  ticket: Ticket,
  newRound: { after: Task | null } | null,
): Step<object> {
  const { project, worktree } = work;
  return {
    name: 'brief',
    title: `Copy ${ticket.id} to ${TICKET_FILE}`,
    run: async () => {
      await prepareAgentFolder(work);
      await writeAgentFile(work, TICKET_FILE, 'ticket', await renderTicket(project, ticket));
      const task = await updateTask(project.repo, worktree.branch, () => ({
        title: singleLine(ticket.title),
      }));
      // Another `start` may have begun the round while this one waited for the lock.
      if (newRound && task.history.length === (newRound.after?.history.length ?? 0))
        await beginRound(work, task);
    },
  };
}

function planningSteps(
  work: StartContext,
  ticket: Ticket,
  { plan: wish, launch }: ResolvedStartOptions,
): Step<object>[] {
  const { project, worktree } = work;
  const posted = findPostedPlan(ticket);
  const hasPlan = async (): Promise<boolean> => (await readPlan(worktree.path)) !== null;
  const isPast = async (): Promise<boolean> =>
    !project.dryRun && (await readStage(project.repo, worktree.branch)) !== 'planning';
  return [
    {
      name: 'plan',
      title: posted ? `Take the plan from ${ticket.id}` : `Plan ${ticket.id}`,
      isDone: async () => wish === 'skip' || (!posted && !launch) || (await isPast()) || (await hasPlan()),
      run: () => (posted ? copyPlanFromTicket(work, posted) : runPlanner(work)),
    },
    {
      name: 'announce',
      title: `Mark ${ticket.id} as started`,
      isDone: isPast,
      run: async () => {
        if (wish === 'skip') await dropPlan(work);
        await postPlanToTicket(work, startedChange(ticket));
        await ((await hasPlan())
          ? enterStage(project.repo, worktree.branch, 'awaiting_approval')
          : beginImplementing(work));
      },
    },
  ];
}

/** For work that is past planning: what has changed around it since the last run. */
function resyncSteps(work: StartContext, task: Task | null): Step<object>[] {
  const { project, worktree, ticket } = work;
  const stage = stageOf(task);
  const hasLostPlan = async (): Promise<boolean> =>
    Boolean(task?.planDigest) && (await readPlan(worktree.path)) === null;
  return [
    {
      name: 'plan',
      title: `Bring the plan and its comment on ${worktree.ticket} into line`,
      isDone: async () => stage !== 'awaiting_approval' && !(await hasLostPlan()),
      run: () => syncPlanWithTicket(work),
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
  return {
    state: { type: 'started' },
    forwardOnly: !isTicketClosed(ticket) && !findRework(ticket),
    claim: true,
  };
}
