import type { PendingUpdate } from '../../core/branches/index.ts';
import type { StepReport } from '../../core/operations/index.ts';

export type UpdateMethod = PendingUpdate['method'];

export interface BranchUpdate {
  branch: string;
  /** Null for a branch that has no worktree. */
  path: string | null;
  /** In a dry run, what it would be. After `--abort` it is `skipped`. */
  status: 'updated' | 'current' | 'conflict' | 'skipped';
  /** What it was compared with. Null if it was skipped before that was known. */
  parent: string | null;
  /** The parent that it has left, because that was merged or deleted, or for `--onto`. */
  formerParent: string | null;
  method: UpdateMethod | null;
  before: string | null;
  after: string | null;
  /** How many commits have arrived. */
  arrived: number;
  /** The files in conflict, or in the way. */
  conflicts: string[];
  /** The conflict is in the worktree now, for someone to resolve. Otherwise the worktree is untouched. */
  paused: boolean;
  /** Why it is skipped or in conflict, as an error's code, message, details and hint. */
  reason: { code: string; message: string; details: readonly string[]; hint: string | null } | null;
  /** Git, a hook or an installer failed. */
  failed: boolean;
}

export interface UpdateResult {
  /** Parents come before their children. */
  results: BranchUpdate[];
  steps: StepReport[];
}
