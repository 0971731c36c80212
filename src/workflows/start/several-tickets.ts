import { EventEmitter, once } from 'node:events';
import { waitingOutLimits } from '../../core/agents/index.ts';
import { readKnownBranches } from '../../core/branches/index.ts';
import { describeTicketEnd } from '../../core/contracts/index.ts';
import { openProject } from '../../core/location/index.ts';
import type { Step } from '../../core/operations/index.ts';
import type { Ui } from '../../core/ui/index.ts';
import { CommitJournal } from '../../core/unfinished/index.ts';
import { paused } from '../../system/errors.ts';
import { commit } from '../commit/commit.ts';
import { currentStage, type StartContext } from './context.ts';
import type { ResolvedStartOptions } from './launch-options.ts';
import type { TicketRun } from './look-up-ticket.ts';
import { collectTicketResults, isTicketFailure, type StartSeveralResult } from './result.ts';

const PHASES = ['plan', 'approve', 'implement'] as const;
type Phase = (typeof PHASES)[number];
const PLANNERS_AT_ONCE = 4;

/** Ends a ticket's previous phase, and resolves when it may begin this one. */
export type WaitForTurn = (phase: Phase) => Promise<void>;

type StartTicket = (run: TicketRun, waitForTurn?: WaitForTurn) => Promise<void>;

/** Plans side by side, asks about one plan after another, then runs all agents. A failure stops only its own ticket. */
export async function startSideBySide(
  runs: readonly TicketRun[],
  { mode }: ResolvedStartOptions,
  startTicket: StartTicket,
): Promise<StartSeveralResult> {
  // Windows are opened in turn, so that they stand in the order given.
  const atOnce = { plan: PLANNERS_AT_ONCE, approve: 1, implement: mode === 'tmux' ? 1 : Infinity };
  /** The position in `PHASES` that each ticket has reached. One that has ended is past them all. */
  const reached = runs.map(() => 0);
  const arrivals = new EventEmitter().setMaxListeners(0);
  const stop = new AbortController();

  const arrive = (index: number, rank: number): void => {
    reached[index] = rank;
    arrivals.emit('arrival');
  };
  const waitForTurn = async (index: number, phase: Phase): Promise<void> => {
    const rank = PHASES.indexOf(phase);
    const isTurn = (): boolean =>
      reached.every((each) => each >= rank) &&
      reached.slice(0, index).filter((each) => each === rank).length < atOnce[phase];
    arrive(index, rank);
    while (!isTurn() && !stop.signal.aborted) await once(arrivals, 'arrival');
    stop.signal.throwIfAborted();
  };
  const start = async (run: TicketRun, index: number): Promise<void> => {
    try {
      await startTicket(run, (phase) => waitForTurn(index, phase));
    } catch (error) {
      // An interruption or a bug ends the whole command, so the tickets that wait must stop too.
      if (!isTicketFailure(error)) stop.abort(error);
      keepFailure(run, error);
    } finally {
      arrive(index, PHASES.length);
    }
  };
  await Promise.all(runs.map(start));
  return collectTicketResults(runs);
}

/** The run, with its ticket before each message: worktrees that are set up side by side would all say the same. */
export function namingTicket(run: TicketRun): TicketRun {
  const { project, id } = run;
  const ui: Ui = {
    ...project.ui,
    note: (message) => project.ui.note(`${id}: ${message}`),
    warn: (message, hint) => project.ui.warn(`${id}: ${message}`, hint),
    track: (title, work, hasFailed) => project.ui.track(`${id}: ${title}`, work, hasFailed),
  };
  return { ...run, project: { ...project, ui } };
}

/** One ticket after another, up to the first that stops. Each ticket's own stage tells a rerun where to resume. */
export async function startInChain(
  all: TicketRun[],
  { stack }: ResolvedStartOptions,
  startTicket: StartTicket,
): Promise<StartSeveralResult> {
  // A ticket that was finished while the chain was stopped must not be reopened by the rerun.
  const isClosed = ({ ticket }: TicketRun): boolean => ticket !== null && describeTicketEnd(ticket) !== null;
  for (const [index, run] of all.entries()) {
    const ending = run.ticket && describeTicketEnd(run.ticket);
    const skipped = ending === null ? '' : ` ${ending}: skipped`;
    run.project.ui.note(`[${index + 1}/${all.length}] ${run.id}${skipped}`);
    if (isClosed(run)) continue;
    if (stack)
      await stackOnPrevious(
        run,
        all.slice(0, index).filter((earlier) => !isClosed(earlier)),
      );
    await startTicket(run).catch((error: unknown) => keepFailure(run, error));
    if (run.error) break;
  }
  return collectTicketResults(all.filter((run) => !(run.project.dryRun && isClosed(run))));
}

/** Each repository has a stack of its own. A branch that exists already stays where it is. */
async function stackOnPrevious(run: TicketRun, earlier: readonly TicketRun[]): Promise<void> {
  const { repo, ui } = run.project;
  const previous = earlier.findLast(({ project }) => project.repo.commonDir === repo.commonDir);
  const { local } = await readKnownBranches(repo);
  if (previous === undefined || local.includes(run.branch)) return;
  if (local.includes(previous.branch)) run.stackOn = previous.branch;
  else ui.note(`${run.branch} would start from ${previous.branch}, which a dry run does not create.`);
}

/** With `onlyResumes`, it completes a commit's push or comment. Anything else in the worktree is the person's own. */
export function chainCommitStep(context: StartContext, run: TicketRun, onlyResumes: boolean): Step {
  const { project, worktree } = context;
  return {
    name: 'commit',
    title: `Commit ${worktree.ticket} with the full checks`,
    ownsTerminal: true,
    applies: async () =>
      !onlyResumes || (await CommitJournal.open(project.repo, worktree.branch)).entries.made.length > 0,
    run: async () => {
      if ((await currentStage(context)) === 'awaiting_user_test') await confirmTested(context);
      const inside = await openProject({ ...project, cwd: worktree.path });
      const commitNow = (): ReturnType<typeof commit> => commit(inside, { chain: true });
      const { steps } = await waitingOutLimits(project, `The commit of ${worktree.ticket}`, commitNow);
      run.stepLists.push(steps);
    },
  };
}

async function confirmTested({ project, worktree }: StartContext): Promise<void> {
  const message = `${worktree.ticket} is ready to be tried in ${worktree.path}. Commit it and continue?`;
  if (await project.ui.confirm({ message, flag: '--yes', initial: true, fallback: false })) return;
  throw paused('awaiting_user_test', `${worktree.ticket} waits for a person to try it.`, {
    hint: 'Try it and run wt commit there, then run the same command again.',
  });
}

function keepFailure(run: TicketRun, error: unknown): void {
  if (!isTicketFailure(error)) throw error;
  run.error = error;
}
