import { currentTicket } from '../../core/tickets/references.ts';
import { withSharedLock } from '../../system/lock.ts';
import { lockPath } from '../../core/storage/data-paths.ts';
import type { Context } from '../../core/project/project.ts';
import { openTicketScope } from '../../core/location/open-ticket-scope.ts';
import { enterWorktree } from '../../core/worktrees/navigation.ts';
import { approvePlan } from './approve-plan.ts';
import {
  confirmIfClosed,
  isUncreatedTicket,
  lookUpTicket,
  createTicketIfNeeded,
  type TicketAssignment,
} from './look-up-ticket.ts';
import { isSkippedInChain, startChain } from './chain.ts';
import { resolveLaunchOptions } from './launch-options.ts';
import type { UncreatedTicket } from '../../core/tickets/from-description.ts';
import { implementTicket } from './implement.ts';
import { openTicketWorktree, planTicket } from './planning-steps.ts';
import { previewStart } from './preview.ts';
import {
  isTicketFailure,
  buildStartResult,
  withStartResult,
  type StartResult,
  type StartSeveralResult,
} from './result.ts';
import { isProject } from './choose-repository.ts';
import { startSideBySide } from './side-by-side.ts';
import { parseTicketArguments, pickTicket } from './ticket-arguments.ts';
import type { ResolvedStartOptions, StartOptions } from './context.ts';

export type { StartResult, StartSeveralResult, StartOptions };

/** Takes tickets, by ID, URL or description, from wherever each one stands towards verified work. */
export async function start(
  context: Context,
  words: readonly string[],
  options: StartOptions = {},
): Promise<StartResult | StartSeveralResult> {
  const typed = parseTicketArguments(context, words);
  const scope = await openTicketScope(context);
  const first = await lookUpTicket(
    scope,
    typed[0] ?? (await pickTicket(scope, isProject(scope) ? await currentTicket(scope) : null)),
    options,
  );
  const others: (TicketAssignment | UncreatedTicket)[] = [];
  for (const subject of typed.slice(1)) others.push(await lookUpTicket(scope, subject, options));

  const course = await resolveLaunchOptions(
    [first.project, ...others.map(({ project }) => project)],
    options,
  );
  const found = [first, ...others];
  const isOne = others.length === 0 && !course.chain;
  if (context.dryRun) return isOne ? previewStart(first, course) : previewSeveral(found, course);
  for (const one of found) if (!isUncreatedTicket(one) && !course.chain) await confirmIfClosed(one);
  if (isOne) {
    const assignment = await createTicketIfNeeded(first);
    return whileStarting([assignment], () => startOne(assignment, course));
  }

  const assignments: TicketAssignment[] = [];
  for (const one of found) assignments.push(await createTicketIfNeeded(one));
  return whileStarting(assignments, () => (course.chain ? startChain : startSideBySide)(assignments, course));
}

/** Marks the tickets as being started. A plan that a person is reading right now would otherwise look abandoned. */
function whileStarting<T>(
  [first, ...others]: readonly TicketAssignment[],
  work: () => Promise<T>,
): Promise<T> {
  if (first === undefined) return work();
  return withSharedLock(lockPath(first.project.repo, `starting ${first.id}`), () =>
    whileStarting(others, work),
  );
}

async function startOne(assignment: TicketAssignment, course: ResolvedStartOptions): Promise<StartResult> {
  const work = await openTicketWorktree(assignment, course);
  enterWorktree(work.project, work.worktree.path);
  try {
    await planTicket(work, course);
    await approvePlan(work, course);
    await implementTicket(work, course);
  } catch (error) {
    throw isTicketFailure(error) ? withStartResult(error, await buildStartResult(work)) : error;
  }
  return buildStartResult(work);
}

async function previewSeveral(
  found: readonly (TicketAssignment | UncreatedTicket)[],
  course: ResolvedStartOptions,
): Promise<StartSeveralResult> {
  const due = found.filter((one) => isUncreatedTicket(one) || !course.chain || !isSkippedInChain(one));
  const tickets = await Promise.all(
    due.map(async (one) => ({ ...(await previewStart(one, course)), error: null })),
  );
  return { tickets, steps: tickets.flatMap(({ steps }) => steps) };
}
