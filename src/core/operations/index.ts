// The one way to change a repository: steps, the dry run, resuming, locks, and the log that `wt undo` reverts by.
export { changesOfKind, localTicketOf, type ChangeOfKind, type RecordedChange } from './changes.ts';
export {
  isRepositoryLockHeld,
  locksOnBranches,
  withRepositoryLock,
  withRepositoryLocks,
  withWorktreesLock,
  type RepositoryLock,
} from './locks.ts';
export { OPERATION_LOG_FORMAT } from './log-entry.ts';
export { peekRecentOperations } from './log-ids.ts';
export { isRunByAgent, type OperationRecords } from './log.ts';
export { hasLogEntryExpired, listPinnedLogEntries, releaseExpiredPins, releasePinsOf } from './pins.ts';
export {
  findUnreadableEntryAfter,
  readOperationLog,
  subjectsOfOperation,
  type LoggedOperation,
} from './read-log.ts';
export { recordInOperation, runOperation, withRecordedChange, type Operation } from './run-operation.ts';
export { deleteSavedRun, readSavedRun, writeSavedRun, type SavedRun } from './saved-runs.ts';
export { showDetailsAndThrow } from './show-details.ts';
export type { Step, StepReport } from './steps.ts';
