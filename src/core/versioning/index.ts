// Conventional commit messages, the next version that they call for, and the files that hold a version.
export { applyBumps, BUMP_TRAILER, planBumpReverts, planBumps, versionsBumpedBy } from './bump.ts';
export {
  COMMIT_TYPES,
  commitTypeOfBranch,
  deriveCommitMessage,
  formatCommitMessage,
  isConventional,
  subjectOfMessage,
  withTicketInSubject,
  type MessageParts,
} from './commit-message.ts';
