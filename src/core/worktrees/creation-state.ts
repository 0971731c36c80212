import * as z from 'zod';
import { branchDataKey, type PathAndBranch } from '../branches/index.ts';
import type { SavedRun } from '../operations/index.ts';

const trees = z.object({ index: z.string(), files: z.string() });

const carriedChanges = z.object({
  /** The worktree that the changes come from, and its commit at the time. */
  source: z.string(),
  head: z.string(),
  /** Its index and its files, as trees. */
  before: trees,
  /** The same on top of the new worktree's commit. */
  after: trees,
});

const schema = z.object({
  /** Which hooks run: those for a new branch, or for an existing one. */
  event: z.enum(['create', 'checkout']),
  /** The names of the steps that have succeeded. */
  done: z.array(z.string()),
  /** The `post_` hooks that have succeeded. */
  hooksRun: z.array(z.string()),
  changes: carriedChanges.nullable(),
});

export type CarriedChanges = z.infer<typeof carriedChanges>;
/** How far `create` has come. It exists from just before a worktree is made until its set-up is complete. */
export type CreationState = z.infer<typeof schema>;

/** The steps whose success `done` records, in their order. */
const STEPS = ['checkout', 'clear-source', 'git-hook', 'provide', 'submodules', 'install', 'hooks'] as const;

export type RecordedCreationStep = (typeof STEPS)[number];

/** The state of a worktree that needs nothing more. Save it without a step, and the next `create` runs that step. */
export const COMPLETED_CREATION: CreationState = {
  event: 'checkout',
  done: [...STEPS],
  hooksRun: [],
  changes: null,
};

export function creationRun(worktree: PathAndBranch): SavedRun<CreationState> {
  return { command: 'create', subject: branchDataKey(worktree), format: { version: 1, schema } };
}
