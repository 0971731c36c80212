// The one way to change a repository: steps, the dry run, resuming, locks and the log.
export { isRepositoryLockHeld, withRepositoryLock, withWorktreesLock, type RepositoryLock } from './locks.ts';
export { OPERATION_LOG_FORMAT } from './log.ts';
export { runOperation, type Operation } from './run-operation.ts';
export { deleteSavedRun, readSavedRun, savedRunPath, writeSavedRun, type SavedRun } from './saved-runs.ts';
export { showDetailsAndThrow } from './show-details.ts';
export type { Step, StepReport } from './steps.ts';
