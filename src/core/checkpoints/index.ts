// Checkpoints of a worktree: when they are taken, where they are kept, and when they expire.
export {
  listCheckpoints,
  listRepositoryCheckpoints,
  type Checkpoint,
  type WorktreeCheckpoint,
} from './checkpoint-files.ts';
export { describeCheckpoint } from './describe.ts';
export { saveCheckpoint, takeSnapshot } from './take-checkpoint.ts';
