import { withSharedLock } from '../../system/lock.ts';
import { lockPath } from '../../core/storage/data-paths.ts';
import type { Context } from '../../core/project/project.ts';
import { currentTicket } from '../../core/tickets/current-ticket.ts';
import { openTicketScope } from '../../core/location/open-ticket-scope.ts';
import { enterWorktree } from '../../core/worktrees/navigation.ts';
import { approve } from './approve-plan.ts';
import { confirmIfClosed, isDraft, lookUp, settle, type Assignment } from './look-up-ticket.ts';
import { isLeftOut, startChain } from './chain.ts';
import { setCourse } from './launch-options.ts';
import type { Draft } from '../../core/tickets/from-description.ts';
import { implement } from './implement.ts';
import { openWork, prepare } from './planning-steps.ts';
import { preview } from './preview.ts';
import { isSetback, resultOf, withResult, type Started, type StartedSeveral } from './result.ts';
import { isProject } from './choose-repository.ts';
import { startSideBySide } from './side-by-side.ts';
import { parseSubjects, pickSubject } from './ticket-arguments.ts';
import type { Course, StartOptions } from './context.ts';

export type { Started, StartedSeveral, StartOptions };

/** Takes tickets, by ID, URL or description, from wherever each one stands towards verified work. */
export async function start(
  context: Context,
  words: readonly string[],
  options: StartOptions = {},
): Promise<Started | StartedSeveral> {
  const typed = parseSubjects(words);
  const scope = await openTicketScope(context);
  const first = await lookUp(
    scope,
    typed[0] ?? (await pickSubject(scope, isProject(scope) ? await currentTicket(scope) : null)),
    options,
  );
  const others: (Assignment | Draft)[] = [];
  for (const subject of typed.slice(1)) others.push(await lookUp(scope, subject, options));

  const course = await setCourse([first.project, ...others.map(({ project }) => project)], options);
  const found = [first, ...others];
  const isOne = others.length === 0 && !course.chain;
  if (context.dryRun) return isOne ? preview(first, course) : previewSeveral(found, course);
  for (const one of found) if (!isDraft(one) && !course.chain) await confirmIfClosed(one);
  if (isOne) {
    const assignment = await settle(first);
    return whileStarting([assignment], () => startOne(assignment, course));
  }

  const assignments: Assignment[] = [];
  for (const one of found) assignments.push(await settle(one));
  return whileStarting(assignments, () => (course.chain ? startChain : startSideBySide)(assignments, course));
}

/** Marks the tickets as being started. A plan that a person is reading right now would otherwise look abandoned. */
function whileStarting<T>([first, ...others]: readonly Assignment[], work: () => Promise<T>): Promise<T> {
  if (first === undefined) return work();
  return withSharedLock(lockPath(first.project.repo, `starting ${first.id}`), () =>
    whileStarting(others, work),
  );
}

async function startOne(assignment: Assignment, course: Course): Promise<Started> {
  const work = await openWork(assignment, course);
  enterWorktree(work.project, work.worktree.path);
  try {
    await prepare(work, course);
    await approve(work, course);
    await implement(work, course);
  } catch (error) {
    throw isSetback(error) ? withResult(error, await resultOf(work)) : error;
  }
  return resultOf(work);
}

async function previewSeveral(
  found: readonly (Assignment | Draft)[],
  course: Course,
): Promise<StartedSeveral> {
  const due = found.filter((one) => isDraft(one) || !course.chain || !isLeftOut(one));
  const tickets = await Promise.all(
    due.map(async (one) => ({ ...(await preview(one, course)), error: null })),
  );
  return { tickets, steps: tickets.flatMap(({ steps }) => steps) };
}
