import { isCommittedStage } from '../../core/branches/index.ts';
import { runOperation, withRepositoryLock } from '../../core/operations/index.ts';
import type { Context } from '../../core/project/index.ts';
import { enterWorktree } from '../../core/worktrees/index.ts';
import { branchRef } from '../../git/refs.ts';
import { settleAll } from '../../system/settle-all.ts';
import { approvalSteps } from './approval-steps.ts';
import { currentStage, ticketLock, type StartContext } from './context.ts';
import { implementSteps } from './implement-steps.ts';
import { resolveLaunchOptions, type ResolvedStartOptions, type StartOptions } from './launch-options.ts';
import {
  confirmIfEnded,
  createTicketIfNeeded,
  lookUpTickets,
  warnOfBlockers,
  type TicketRun,
} from './look-up-ticket.ts';
import { openTicketWorktree } from './open-worktree.ts';
import { planningSteps } from './planning-steps.ts';
import { answerPlanner } from './questions.ts';
import { replySteps } from './replies.ts';
import { resultOfRun, type StartResult, type StartSeveralResult } from './result.ts';
import {
  chainCommitStep,
  namingTicket,
  startInChain,
  startSideBySide,
  type WaitForTurn,
} from './several-tickets.ts';
import { rememberAgent } from '../../core/agents/index.ts';

export { runAgentWindow } from './implement-steps.ts';
export { verifyTurn, type TurnVerdict } from './verify-turn.ts';
export { chooseRepository } from './choose-repository.ts';
export { findUnreadFeedback, replyKey } from './replies.ts';
export { pickTickets } from './pick-tickets.ts';
export type { StartResult, StartSeveralResult } from './result.ts';

/** Takes tickets, by ID, URL or description, from wherever each one stands towards verified work. */
export async function start(
  context: Context,
  words: readonly string[],
  given: StartOptions = {},
): Promise<StartResult | StartSeveralResult> {
  const [first, ...others] = await lookUpTickets(context, words, given);
  const options = await resolveLaunchOptions([first, ...others], given);
  if (!options.chain) for (const found of [first, ...others]) await confirmIfEnded(found);
  const runs: [TicketRun, ...TicketRun[]] = [await createTicketIfNeeded(first, options)];
  for (const found of others) runs.push(await createTicketIfNeeded(found, options));
  warnOfBlockers(runs, options.chain === true);

  const startOne = (run: TicketRun, turn?: WaitForTurn): Promise<void> => startTicket(run, options, turn);
  return whileStarting<StartResult | StartSeveralResult>(runs, () => {
    if (options.chain) return startInChain(runs, options, startOne);
    return runs.length > 1
      ? startSideBySide(runs, options, startOne)
      : resultOfRun(runs[0], startOne(runs[0]));
  });
}

/** All that happens to one ticket. `waitFor` is given where several are started side by side. */
function startTicket(run: TicketRun, options: ResolvedStartOptions, waitFor?: WaitForTurn): Promise<void> {
  const { project, id, branch, ticket } = run;
  const records = { continues: run.createdIn, summary: ticket === null ? id : `${id}: ${ticket.title}` };
  const operationOptions = { command: 'start', subject: id, refs: [branchRef(branch)], ...records };
  return runOperation(project, operationOptions, async (operation) => {
    await waitFor?.('plan');
    const { path, port, setUp } = await openTicketWorktree(waitFor ? namingTicket(run) : run, options);
    const worktree = { path, branch, ticket: id, port };
    await rememberAgent(project, worktree, options.agent);
    const context: StartContext = { project, options, ticket, worktree };
    run.worktree = worktree;
    run.stepLists.push(operation.steps);
    if (!waitFor) enterWorktree(project, path);

    const lock = ticketLock(context);
    const onlyResumesCommit = options.chain === true && isCommittedStage(await currentStage(context));
    if (!onlyResumesCommit) {
      const plan = async (): Promise<unknown> => operation.run(await planningSteps(context), { lock });
      const replyAndPlan = async (): Promise<void> => {
        await operation.run(await replySteps(context), { lock }); // reply
        await plan(); // brief, plan, announce
      };
      await settleAll([replyAndPlan(), setUp]); // install, beside the planner
      await waitFor?.('approve');
      while (await answerPlanner(context)) await plan();
      await operation.run(await approvalSteps(context)); // revise, approve
      await waitFor?.('implement');
      await operation.run(await implementSteps(context)); // implement, verify
    }
    if (options.chain) await operation.run([chainCommitStep(context, run, onlyResumesCommit)]);
  });
}

/** Marks the tickets as being started. A plan that a person is reading right now would otherwise look abandoned. */
function whileStarting<T>([first, ...others]: readonly TicketRun[], work: () => Promise<T>): Promise<T> {
  if (first === undefined || first.project.dryRun) return work();
  const lock = { kind: 'starting', subject: first.id, shared: true } as const;
  return withRepositoryLock(first.project.repo, lock, () => whileStarting(others, work));
}
