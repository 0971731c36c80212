import type { Diff } from '../../git/diff.ts';
import type { Thread } from '../../core/contracts/forge-discussions.ts';
import type { Project } from '../../core/project/project.ts';
import type { Hosted } from '../../core/review/pull-request.ts';

export const MOVED_CHOICES = ['rebase', 'separate', 'stop'] as const;
export type MovedChoice = (typeof MOVED_CHOICES)[number];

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
  ifMoved?: MovedChoice;
  separate?: boolean;
  resolve?: boolean;
  fresh?: boolean;
}

/** One run of `wt fix`. `request` and `diff` follow the branch if it moves. */
export interface Session extends Hosted {
  project: Project;
  options: FixOptions;
  diff: Diff;
  threads: Thread[];
  costUsd: number;
}

export function commandFor({ request }: Pick<Session, 'request'>, flags: string): string {
  return `wt fix ${request.number} ${flags}`;
}
