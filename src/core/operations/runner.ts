import { channel } from 'node:diagnostics_channel';
import { rm } from 'node:fs/promises';
import * as z from 'zod';
import { isInterruption, messageOf } from '../../system/errors.ts';
import { throwIfInterrupted } from '../../system/interruption.ts';
import { clearAbandonedLocks, withLock } from '../../system/lock.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { dataPath, lockPath, runPath } from '../storage/data-paths.ts';
import type { Project } from '../project/project.ts';
import type { Progress } from '../ui/ui.ts';

/** One command's work on one subject, such as `finish` on a branch. Its state lasts until every step has succeeded. */
export interface SavedRun<State extends object> {
  command: string;
  subject: string;
  format: DocumentFormat<State>;
}

export interface Step<State> {
  name: string;
  /** In the imperative, since a dry run lists it: "Merge feat/a into main". */
  title: string;
  /**
   * Whether the step's effect exists already. The world is asked, not a list of finished steps, because wtx may
   * have been killed between the effect and the saving, or a person may have done or undone it by hand.
   */
  isDone?: (state: State) => boolean | Promise<boolean>;
  run: (step: StepContext<State>) => Promise<unknown>;
  /** A failure is reported, and the later steps still run. */
  bestEffort?: boolean;
}

export interface StepContext<State> {
  /** Always the latest. */
  readonly state: State;
  /** Stores facts for later steps and reruns. Save an intention before acting on it. */
  save: (changes: Partial<State>) => Promise<void>;
  progress: Progress;
}

export interface StepReport {
  name: string;
  title: string;
  status: 'done' | 'skipped' | 'failed' | 'planned';
  ms: number;
  error?: string;
}

export interface RunOutcome<State> {
  state: State;
  steps: StepReport[];
}

/** For tools that watch a run from inside its process. A message is `{ command, step, phase }`. */
const boundaries = channel('wtx:step');

/** Runs the steps in order, going on from the saved state if there is one. A dry run only reports them. */
export async function runSteps<State extends object>(
  project: Project,
  run: SavedRun<State>,
  initial: State,
  steps: readonly Step<State>[],
): Promise<RunOutcome<State>> {
  if (project.dryRun) return planSteps((await readSavedRun(project, run)) ?? initial, steps);
  await clearAbandonedLocks(dataPath(project.repo, 'locks'));
  const lock = lockPath(project.repo, `${run.command} ${run.subject}`);
  return withLock(lock, () => execute(project, run, initial, steps), {
    activity: `running ${run.command} for ${run.subject}`,
  });
}

/** The state of a run that has not reached its end. */
export function readSavedRun<State extends object>(
  project: Project,
  run: SavedRun<State>,
): Promise<State | null> {
  return readDocument(savedRunPath(project, run), run.format);
}

/** Leaves a run unfinished at `state`, for its command to take up. */
export function writeSavedRun<State extends object>(
  project: Project,
  run: SavedRun<State>,
  state: State,
): Promise<void> {
  return writeDocument(savedRunPath(project, run), run.format, state);
}

export async function deleteSavedRun<State extends object>(
  project: Project,
  run: SavedRun<State>,
): Promise<void> {
  await rm(savedRunPath(project, run), { force: true });
}

/** A line of a dry run, for a command whose course depends on answers and so is no fixed list of steps. */
export function planned(name: string, title: string): StepReport {
  return { name, title, status: 'planned', ms: 0 };
}

/** For a run whose steps can tell everything from the world. */
export const STATELESS: DocumentFormat<object> = { version: 1, schema: z.object({}) };

async function planSteps<State>(state: State, steps: readonly Step<State>[]): Promise<RunOutcome<State>> {
  const reports: StepReport[] = [];
  for (const { name, title, isDone } of steps) {
    reports.push({ name, title, status: (await isDone?.(state)) ? 'skipped' : 'planned', ms: 0 });
  }
  return { state, steps: reports };
}

async function execute<State extends object>(
  project: Project,
  run: SavedRun<State>,
  initial: State,
  steps: readonly Step<State>[],
): Promise<RunOutcome<State>> {
  let state = (await readSavedRun(project, run)) ?? initial;
  let written = Promise.resolve();
  const contextFor = (progress: Progress): StepContext<State> => ({
    get state() {
      return state;
    },
    // Queued, so that parallel work inside a step cannot leave an older state on disk.
    save: (changes) => {
      state = { ...state, ...changes };
      return (written = written.then(() => writeDocument(savedRunPath(project, run), run.format, state)));
    },
    progress,
  });

  const reports: StepReport[] = [];
  for (const step of steps) {
    throwIfInterrupted();
    boundaries.publish({ command: run.command, step: step.name, phase: 'before' });
    reports.push(await attempt(project, step, state, contextFor));
    boundaries.publish({ command: run.command, step: step.name, phase: 'after' });
  }
  if (reports.every(({ status }) => status !== 'failed')) await deleteSavedRun(project, run);
  return { state, steps: reports };
}

async function attempt<State>(
  project: Project,
  step: Step<State>,
  state: State,
  contextFor: (progress: Progress) => StepContext<State>,
): Promise<StepReport> {
  const { name, title } = step;
  const clock = (): number => performance.now() - (project.ui.waitedMs?.() ?? 0);
  const began = clock();
  const elapsed = (): number => Math.max(0, Math.round(clock() - began));
  try {
    if (await step.isDone?.(state)) return { name, title, status: 'skipped', ms: elapsed() };
    await project.ui.track(title, (progress) => step.run(contextFor(progress)));
    return { name, title, status: 'done', ms: elapsed() };
  } catch (error) {
    if (!step.bestEffort || isInterruption(error)) throw error;
    project.ui.warn(`Could not ${title.charAt(0).toLowerCase()}${title.slice(1)}: ${messageOf(error)}`);
    return { name, title, status: 'failed', ms: elapsed(), error: messageOf(error) };
  }
}

export function savedRunPath(
  { repo }: Pick<Project, 'repo'>,
  run: { command: string; subject: string },
): string {
  return runPath(repo, run.command, run.subject);
}
