import { channel } from 'node:diagnostics_channel';
import { isInterruption, messageOf } from '../../system/errors.ts';
import { throwIfInterrupted } from '../../system/interruption.ts';
import type { Project } from '../project/index.ts';
import type { Progress } from '../ui/index.ts';

/** One named change that an operation makes. `State` is for steps that keep their progress in a saved run. */
export interface Step<State = object> {
  /** Part of `--json`, so it is stable across releases. */
  name: string;
  /** In the imperative, since a dry run lists it: "Merge feat/a into main". */
  title: string;
  /** Asked when the step's turn comes. A step that does not apply is left out, and is not reported. */
  applies?: () => boolean | Promise<boolean>;
  /**
   * Whether the step's effect exists already. The world is asked, not a list of finished steps, because wtx may
   * have been killed between the effect and the saving, or a person may have done or undone it by hand.
   */
  isDone?: (state: State) => boolean | Promise<boolean>;
  run: (step: StepContext<State>) => Promise<unknown>;
  /** A failure is reported, and the later steps still run. */
  bestEffort?: boolean;
  /** The step gets no progress line, because it shows its own or hands the terminal to a person or an agent. */
  ownsTerminal?: boolean;
}

export interface StepContext<State> extends StepState<State> {
  progress: Progress;
}

export interface StepState<State> {
  /** Always the latest. */
  readonly state: State;
  /** Stores facts for later steps and reruns. Save an intention before acting on it. */
  save: (changes: Partial<State>) => Promise<void>;
}

export interface StepReport {
  name: string;
  title: string;
  status: 'done' | 'skipped' | 'failed' | 'planned';
  ms: number;
  error?: string;
}

/** What the steps of one operation have in common. */
export interface StepRunner {
  project: Pick<Project, 'ui' | 'dryRun'>;
  command: string;
  beforeChange: () => Promise<void>;
  onReport: (report: StepReport) => void;
}

/** For tools that watch a run from inside its process. A message is `{ command, step, phase }`. */
const boundaries = channel('wtx:step');

/** Runs the steps in order. A dry run only reports them. */
export async function runStepList<State>(
  runner: StepRunner,
  steps: readonly Step<State>[],
  stepState: StepState<State>,
): Promise<StepReport[]> {
  const { project, command, onReport } = runner;
  const reports: StepReport[] = [];
  for (const step of steps) {
    if (step.applies && !(await step.applies())) continue;
    throwIfInterrupted();
    boundaries.publish({ command, step: step.name, phase: 'before' });
    const report = await (project.dryRun
      ? planStep(step, stepState.state)
      : runStep(runner, step, stepState));
    boundaries.publish({ command, step: step.name, phase: 'after' });
    reports.push(report);
    onReport(report);
  }
  return reports;
}

async function planStep<State>({ name, title, isDone }: Step<State>, state: State): Promise<StepReport> {
  return { name, title, status: (await isDone?.(state)) ? 'skipped' : 'planned', ms: 0 };
}

async function runStep<State>(
  { project: { ui }, beforeChange }: StepRunner,
  step: Step<State>,
  stepState: StepState<State>,
): Promise<StepReport> {
  const { name, title } = step;
  const clock = (): number => performance.now() - (ui.waitedMs?.() ?? 0);
  const began = clock();
  const end = (status: StepReport['status']): StepReport => ({
    name,
    title,
    status,
    ms: Math.max(0, Math.round(clock() - began)),
  });
  const run = (progress: Progress): Promise<unknown> =>
    step.run({
      get state() {
        return stepState.state;
      },
      save: stepState.save,
      progress,
    });

  try {
    if (await step.isDone?.(stepState.state)) return end('skipped');
    await beforeChange();
    await (step.ownsTerminal ? run(() => undefined) : ui.track(title, run));
    return end('done');
  } catch (error) {
    if (!step.bestEffort || isInterruption(error)) throw error;
    ui.warn(`Could not ${title.charAt(0).toLowerCase()}${title.slice(1)}: ${messageOf(error)}`);
    return { ...end('failed'), error: messageOf(error) };
  }
}
