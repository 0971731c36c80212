// What wtx knows about a branch: its name, its record, its base, its own commits, its stage, and whether it is merged.
export {
  baseBranch,
  baseRefNames,
  defaultBranch,
  findTargetBranch,
  permanentBranches,
  upstreamOfBase,
} from './base-branch.ts';
export {
  deleteFinishJournal,
  FINISH_JOURNAL_FORMAT,
  finishJournalPath,
  hasCleanupFailed,
  listFinishJournals,
  newFinishJournal,
  pruneFinishJournals,
  readFinishJournal,
  writeFinishJournal,
  type FinishCleanupResult,
  type FinishJournal,
  type RecordedMerge,
} from './finish-journal.ts';
export { NOTHING_INHERITED, type Inheritance } from './inheritance.ts';
export {
  openBranchComparer,
  withIntegrationStatus,
  type BranchComparer,
  type IntegrationStatus,
} from './integration.ts';
export {
  findClashingBranch,
  readKnownBranches,
  refuseClashingBranchName,
  refuseInvalidBranchName,
  splitRemoteBranch,
  type KnownBranches,
} from './known-branches.ts';
export { hasWrittenCommits, openLineage, reparentChildBranches, type Lineage } from './lineage.ts';
export { branchNameFor, summariseDescription } from './naming.ts';
export { nameTicketBranch } from './ticket-branch-name.ts';
export { findOwnWorkBase } from './own-work-base.ts';
export { findLeasedCommit, pushOwnBranch } from './push-with-lease.ts';
export { listBranchDataFolders, peekRecord, RECORD_FILE } from './record-file.ts';
export {
  branchDataKey,
  deleteBranchData,
  readBranchRecord,
  readRecord,
  readRecords,
  RECORD_FORMAT,
  recordFor,
  ticketOf,
  writeRecord,
  type PathAndBranch,
  type WorktreeRecord,
} from './record.ts';
export { refreshFromRemote } from './refresh-from-remote.ts';
export { deleteRemoteBranch, judgeRemoteBranch, restoreRemoteBranch } from './remote-branch.ts';
export { ancestorsInStack, refuseParentCycle, stackParents, type StackParents } from './stack.ts';
export { isCommittedStage, peekStage, STAGES, TASK_FILE, type Stage } from './stages.ts';
export { withStatusInStack, type StatusInStack } from './status-in-stack.ts';
export { findForkPoint, findStartPoint, isHeadAlias, type StartPoint } from './start-point.ts';
export {
  isUpdatePaused,
  readUpdateState,
  refuseIfWorkIsSetAside,
  isWorkSetAside,
  UPDATE_STATE_FILE,
  UPDATE_STATE_FORMAT,
  writeUpdateState,
  type PendingUpdate,
  type PushLease,
  type UpdateState,
} from './update-state.ts';
