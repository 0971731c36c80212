// The journals of `commit`, `finish` and `fix`, and the search for work that was begun and not ended.
export {
  COMMIT_JOURNAL_FORMAT,
  CommitJournal,
  commitJournalPath,
  type CommitAttempt,
  type UndeliveredCommit,
  type UnrelatedMove,
} from './commit-journal.ts';
export { findCutShortBatch } from './cut-short-batch.ts';
export { findUnfinished } from './find-unfinished.ts';
export { FINISH_RUN_COMMAND, FINISH_RUN_FORMAT, withFinishRunNote } from './finish-run-note.ts';
export {
  deleteFixState,
  FIX_STATE_FORMAT,
  fixPaths,
  readFixState,
  writeFixState,
  type FixCheck,
  type FixState,
  type ThreadFix,
  type UnfixedSubject,
} from './fix-state.ts';
export { RENAME_RUN_FORMAT, renameRun, type RenameState } from './rename-run.ts';
export type { UnfinishedOperation } from './unfinished-search.ts';
