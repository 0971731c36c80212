import type { ReviewLevel } from '../../core/settings/schema/workflow.ts';

export const UNRELATED_CHOICES = ['move', 'keep', 'cancel'] as const;
export type UnrelatedChoice = (typeof UNRELATED_CHOICES)[number];

export interface CommitOptions {
  /** Given none, a model writes it, or it is derived from the ticket. */
  message?: string;
  /** Overrides the worktree's ticket. */
  ticket?: string;
  /** Overrides triage. */
  review?: ReviewLevel;
  /** False turns the simplifiers off. */
  simplify?: boolean;
  allowSecrets?: boolean;
  /** What to do with files that seem unrelated to the ticket. */
  unrelated?: UnrelatedChoice;
  /** Goes into the progress comment. */
  learned?: string;
  /** Whether the request is a draft. Left out, a new one is not, and an open one stays as it is. */
  draft?: boolean;
  /** One link of a chain: nothing optional is asked, and the summary is one line. */
  chain?: boolean;
}
