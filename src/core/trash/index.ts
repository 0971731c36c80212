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
  pinTrashedObjects,
  trashAdminDir,
  trashBranch,
  trashWorktreeFiles,
} from './move-to-trash.ts';
export {
  refuseIfRestoreWouldOverwrite,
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
  isFullyInTrash,
  listTrashEntries,
  newTrashEntryId,
  readTrashEntry,
  saveTrashEntry,
  trashEntryName,
  trashEntrySubject,
  trashLock,
  trashPath,
  type TrashEntry,
} from './trash-entry.ts';
