import { AsyncLocalStorage } from 'node:async_hooks';
import { explainError } from '../../system/errors.ts';
import { clearAbandonedLocks } from '../../system/lock.ts';
import { listenForEffects } from '../../system/outside-effects.ts';
import type { Project } from '../project/index.ts';
import { dataPath } from '../storage/index.ts';
import { withRepositoryLock, type RepositoryLock } from './locks.ts';
import { OperationLog } from './log.ts';
import { deleteSavedRun, readSavedRun, savedRunPath, writeSavedRun, type SavedRun } from './saved-runs.ts';
import { runStepList, type Step, type StepReport, type StepRunner } from './steps.ts';

/** What the log records about the subject of an operation. */
export interface OperationRecords {
  /** The subject's own refs, by full name. Other refs are not recorded, since other agents commit meanwhile. */
  refs?: readonly string[];
  /** The file in which the command keeps its progress. */
  journal?: string;
}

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
  /** The report of every step so far. */
  readonly steps: readonly StepReport[];
  /** Runs steps in order, and skips those that are done. A dry run only reports them. */
  run(steps: readonly Step[], options?: { lock?: RepositoryLock }): Promise<StepReport[]>;
  /** The same, for steps that save their progress. It resumes from `saved`, or else begins with `initial`. */
  resume<State extends object>(
    steps: readonly Step<State>[],
    options: { saved: SavedRun<State>; initial: State; lock?: RepositoryLock },
  ): Promise<StepReport[]>;
  /** Adds to the log what was not known at the start. Call it before the refs change. */
  record(records: OperationRecords): Promise<void>;
}

type OperationProject = Pick<Project, 'repo' | 'ui' | 'dryRun'>;

const runningLog = new AsyncLocalStorage<OperationLog>();

/**
 * The one way to change a repository. `work` inspects, refuses what is unsafe, and makes its changes as steps of the
 * operation. In return it gets its lock, a dry run, progress, resuming and an entry in the log.
 */
export function runOperation<Result>(
  project: OperationProject,
  options: OperationOptions,
  work: (operation: Operation) => Promise<Result>,
): Promise<Result> {
  const { command, subject, lock } = options;
  if (project.dryRun || options.unlogged)
    return withLockIfAny(project, lock, () => work(newOperation(project, command, null)));

  return withLockIfAny(project, lock, async () => {
    const log = new OperationLog(project.repo, {
      command,
      subject,
      parent: runningLog.getStore()?.id ?? null,
    });
    await Promise.all([log.watch(options), clearAbandonedLocks(dataPath(project.repo, 'locks'))]);
    const logged = (): Promise<Result> => runningLog.run(log, work, newOperation(project, command, log));
    try {
      const result = await listenForEffects((effect) => log.addEffect(effect), logged);
      await log.end(null);
      return result;
    } catch (error) {
      await log.end(explainError(error));
      throw error;
    }
  });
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
    steps: reports,
    run: (steps, { lock } = {}) =>
      withLockIfAny(project, lock, () =>
        runStepList(runner, steps, { state: {}, save: () => Promise.resolve() }),
      ),
    resume: (steps, { saved, initial, lock }) =>
      withLockIfAny(project, lock, async () => {
        await log?.watch({ journal: savedRunPath(project, saved) });
        return resumeSteps(project, runner, steps, { saved, initial });
      }),
    record: async (records) => log?.watch(records),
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
