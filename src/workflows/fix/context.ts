import type { Diff } from '../../git/diff.ts';
import type { ForgeThread } from '../../core/contracts/forge-discussions.ts';
import type { Project } from '../../core/project/project.ts';
import type { PullRequestTarget } from '../../core/review/pull-request.ts';

export const IF_MOVED_CHOICES = ['rebase', 'separate', 'stop'] as const;
export type IfMovedChoice = (typeof IF_MOVED_CHOICES)[number];

/** Each of these answers a question that a terminal would ask. */
export interface FixOptions {
  /** A request's number or URL. */
  target?: string;
  /** `top`, `all` or thread IDs. */
  threads?: string;
  /** `valid`, `all`, `none` or thread IDs. */
  apply?: string;
  /** Commands to run in place of the gates. Empty: run none. */
  tests?: readonly string[];
  runUntrusted?: boolean;
  acceptFailures?: boolean;
  perFix?: boolean;
  push?: boolean;
  ifMoved?: IfMovedChoice;
  separate?: boolean;
  resolve?: boolean;
  fresh?: boolean;
}

/** One run of `wt fix`. `request` and `diff` follow the branch if it moves. */
export interface FixContext extends PullRequestTarget {
  project: Project;
  options: FixOptions;
  diff: Diff;
  threads: ForgeThread[];
  costUsd: number;
}

export function fixCommandLine({ request }: Pick<FixContext, 'request'>, flags: string): string {
  return `wt fix ${request.number} ${flags}`;
}
