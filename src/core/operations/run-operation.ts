import { explainError, isInterruption } from '../../system/errors.ts';
import { clearAbandonedLocks } from '../../system/lock.ts';
import { withRecorder } from '../../system/running-recorder.ts';
import type { Project } from '../project/index.ts';
import { dataPath, runPath } from '../storage/index.ts';
import type { RecordedChange } from './changes.ts';
import { withRepositoryLock, type RepositoryLock } from './locks.ts';
import { OperationLog, type OperationRecords } from './log.ts';
import { deleteSavedRun, readSavedRun, writeSavedRun, type SavedRun } from './saved-runs.ts';
import { runStepList, type Step, type StepReport, type StepRunner } from './steps.ts';

export interface OperationOptions extends OperationRecords {
  command: string;
  /** The branch, worktree, ticket or pull request that the command works on. */
  subject: string;
  /** Held for the whole operation. A dry run takes no lock. */
  lock?: RepositoryLock;
  /** For a command that only starts another program. Run in a loop, it would crowd real changes out of the log. */
  unlogged?: boolean;
}

/** One command's work on one subject, while it runs. */
export interface Operation {
  /** Of its entry in the log. A dry run has none. */
  readonly id: string | undefined;
  /** The report of every step so far. */
  readonly steps: readonly StepReport[];
  /** Runs steps in order, and skips those that are done. A dry run only reports them. */
  run(steps: readonly Step[], options?: { lock?: RepositoryLock }): Promise<StepReport[]>;
  /** The same, for steps that save their progress. It resumes from `saved`, or else begins with `initial`. */
  resume<State extends object>(
    steps: readonly Step<State>[],
    options: { saved: SavedRun<State>; initial: State; lock?: RepositoryLock },
  ): Promise<StepReport[]>;
  /** Adds to the log what was not known at the start. */
  record(records: OperationRecords): Promise<void>;
}

type OperationProject = Pick<Project, 'repo' | 'settings' | 'ui' | 'dryRun'>;

/**
 * The one way to change a repository. `work` inspects, refuses what is unsafe, and makes its changes as steps of the
 * operation. In return it gets its lock, a dry run, progress, resuming and an entry in the log.
 */
export function runOperation<Result>(
  project: OperationProject,
  options: OperationOptions,
  work: (operation: Operation) => Promise<Result>,
): Promise<Result> {
  const { command, subject, lock, unlogged, ...records } = options;
  if (project.dryRun || unlogged)
    return withLockIfAny(project, lock, () => work(newOperation(project, command, null)));

  return withLockIfAny(project, lock, async () => {
    const log = new OperationLog(project, { command, subject });
    const isOutermost = OperationLog.running() === null;
    await Promise.all([
      log.record(records),
      isOutermost && clearAbandonedLocks(dataPath(project.repo, 'locks')),
    ]);
    const operation = newOperation(project, command, log);
    const hasFailedStep = (): boolean => operation.steps.some(({ status }) => status === 'failed');
    try {
      const result = await withRecorder(log, () => work(operation));
      await log.end(null, hasFailedStep());
      return result;
    } catch (error) {
      await log.end(explainError(error), hasFailedStep());
      throw error;
    }
  });
}

/** `Operation.record` for code that is not handed the operation. Outside one, and in a dry run, it does nothing. */
export async function recordInOperation(records: OperationRecords): Promise<void> {
  await OperationLog.running()?.record(records);
}

/** Records a change and then makes it, so that a kill cannot hide it. `make` has to change nothing if it fails. */
export async function withRecordedChange(change: RecordedChange, make: () => Promise<void>): Promise<void> {
  const log = OperationLog.running();
  await log?.record({ changes: [change] });
  try {
    await make();
  } catch (error) {
    if (!isInterruption(error)) await log?.withdraw(change);
    throw error;
  }
}

function newOperation(project: OperationProject, command: string, log: OperationLog | null): Operation {
  const reports: StepReport[] = [];
  const runner: StepRunner = {
    project,
    command,
    beforeChange: async () => log?.begin(),
    onReport: (report) => reports.push(report),
  };
  return {
    id: log?.id,
    steps: reports,
    run: (steps, { lock } = {}) =>
      withLockIfAny(project, lock, () =>
        runStepList(runner, steps, { state: {}, save: () => Promise.resolve() }),
      ),
    resume: (steps, { saved, initial, lock }) =>
      withLockIfAny(project, lock, async () => {
        await log?.record({ journal: runPath(project.repo, saved) });
        return resumeSteps(project, runner, steps, { saved, initial });
      }),
    record: async (records) => log?.record(records),
  };
}

async function resumeSteps<State extends object>(
  project: OperationProject,
  runner: StepRunner,
  steps: readonly Step<State>[],
  { saved, initial }: { saved: SavedRun<State>; initial: State },
): Promise<StepReport[]> {
  let written = Promise.resolve();
  const stepState = {
    state: (await readSavedRun(project, saved)) ?? initial,
    // Writes are queued, so that parallel work inside a step cannot leave an older state on disk.
    save: (changes: Partial<State>): Promise<void> => {
      stepState.state = { ...stepState.state, ...changes };
      return (written = written.then(() => writeSavedRun(project, saved, stepState.state)));
    },
  };
  const reports = await runStepList(runner, steps, stepState);
  if (!project.dryRun && reports.every(({ status }) => status !== 'failed'))
    await deleteSavedRun(project, saved);
  return reports;
}

function withLockIfAny<T>(
  project: OperationProject,
  lock: RepositoryLock | undefined,
  work: () => Promise<T>,
): Promise<T> {
  return lock === undefined || project.dryRun ? work() : withRepositoryLock(project.repo, lock, work);
}
