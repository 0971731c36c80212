// Choosing a branch's next version, the files that hold a version, and writing conventional commit messages.
export {
  applyBumps,
  BUMP_TRAILER,
  planBumpReverts,
  planBumps,
  versionsBumpedBy,
  type VersionBump,
} from './bump.ts';
export {
  COMMIT_TYPES,
  commitTypeOfBranch,
  CONVENTIONAL_PREFIX,
  deriveCommitMessage,
  formatCommitMessage,
  isConventional,
  subjectOfMessage,
  withTicketInSubject,
  type MessageParts,
} from './commit-message.ts';
export { messagesForBaseMerge } from './merge-message.ts';
