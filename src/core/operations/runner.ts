import * as z from 'zod';
import { withLock } from '../../system/lock.ts';
import type { DocumentFormat } from '../../system/json-documents.ts';
import type { Project } from '../project/project.ts';
import { lockPath } from '../storage/data-paths.ts';
import { runOperation } from './run-operation.ts';
import type { SavedRun } from './saved-runs.ts';
import type { Step, StepReport } from './steps.ts';

/** Runs one list of steps as an operation, for the commands that do not call `runOperation` themselves. */
export function runSteps<State extends object>(
  project: Project,
  saved: SavedRun<State>,
  initial: State,
  steps: readonly Step<State>[],
): Promise<{ steps: StepReport[] }> {
  const { command, subject } = saved;
  const run = (): Promise<{ steps: StepReport[] }> =>
    runOperation(project, { command, subject }, async (operation) => ({
      steps: await operation.resume(steps, { saved, initial }),
    }));
  return project.dryRun ? run() : withLock(lockPath(project.repo, `${command} ${subject}`), run);
}

export function planned(name: string, title: string): StepReport {
  return { name, title, status: 'planned', ms: 0 };
}

export const STATELESS: DocumentFormat<object> = { version: 1, schema: z.object({}) };
