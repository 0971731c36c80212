// Moving a worktree and its branch into the trash and back, and keeping the trash small.
export {
  changeIfFullyInTrash,
  discardTrashEntry,
  sweepDiscardedEntries,
  tidyTrash,
  tidyTrashInBackground,
  trashEntryExpiry,
} from './expire-and-discard.ts';
export {
  abandonRemoval,
  pinObjects,
  trashAdminDir,
  trashBranch,
  trashWorktreeFiles,
} from './move-to-trash.ts';
export {
  refuseOverwrite,
  restoreAdminDir,
  restoreTrashedBranch,
  restoreWorktreeFiles,
} from './restore-from-trash.ts';
export { readOmittedFiles, restoreOmittedFiles } from './shrink.ts';
export {
  checkTrashEntryReadable,
  explainDamagedTrashEntry,
  findTrashEntries,
  hasRemovalBegun,
  hasWorktree,
  isFullyInTrash,
  listTrashEntries,
  newTrashEntryId,
  readTrashEntry,
  saveTrashEntry,
  summarizeTrashEntry,
  trashEntryName,
  trashEntrySubject,
  trashLock,
  trashPath,
  type TrashEntry,
  type TrashEntrySummary,
} from './trash-entry.ts';
