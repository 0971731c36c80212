import type { ForgeThread } from '../../core/contracts/index.ts';
import type { PullRequestTarget } from '../../core/forge/index.ts';
import type { Operation } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { fetchPullRequestDiff, threadsAwaitingFix, withoutDeniedContent } from '../../core/review/index.ts';
import type { SecretOptions } from '../../core/secrets/index.ts';
import { fixPaths, writeFixState, type FixState, type ThreadFix } from '../../core/unfinished/index.ts';
import type { FileDiff } from '../../git/diff.ts';
import { digest } from '../../system/digest.ts';
import { settleAll } from '../../system/settle-all.ts';
import type { ThreadReplyResult } from './result.ts';
import type { TriagedThread } from './triage-threads.ts';

export const IF_MOVED_CHOICES = ['rebase', 'separate', 'stop'] as const;
export const MAX_REWORKS = 2;

/** Most of these answer a question that a terminal would ask. */
export interface FixOptions extends SecretOptions {
  /** A pull request's number or URL. */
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
  ifMoved?: (typeof IF_MOVED_CHOICES)[number];
  separate?: boolean;
  resolve?: boolean;
  fresh?: boolean;
  /** Gets the triage before anything is asked or changed. */
  showTriage?: (threads: readonly TriagedThread[]) => void;
}

/** One run of `wt fix`, which its steps read and update. `request` and `changedFiles` follow the branch if it moves. */
export interface FixContext extends PullRequestTarget {
  project: Project;
  options: FixOptions;
  operation: Operation;
  /** The pull request's own changes. Empty in a dry run, which fetches nothing. */
  changedFiles: FileDiff[];
  threads: ForgeThread[];
  /** The threads that waited for a fix when the run began. */
  awaiting: ForgeThread[];
  triaged: TriagedThread[];
  /** Has no fixes until some are chosen or resumed. */
  state: FixState;
  /** The pull request has moved, and the user chose to rebase the fixes. */
  needsRebase: boolean;
  replies: ThreadReplyResult[];
  /** The folder in which the answers of the triage and the verifier are kept. */
  answerCache: string;
  costUsd: number;
}

export async function readFixContext(
  target: PullRequestTarget,
  run: Pick<FixContext, 'project' | 'options' | 'operation'>,
): Promise<FixContext> {
  const { project, options } = run;
  const [fetched, threads] = await settleAll([
    project.dryRun ? Promise.resolve(null) : fetchPullRequestDiff(project, target),
    project.ui.track('Read the threads', () => target.forge.threads.list(target.request.number)),
  ]);
  const { request } = fetched ?? target;
  const noCommits = { base: request.head, tip: request.head, branch: null, moving: false };
  const choices = { perFix: options.perFix ?? false, tests: options.tests ?? null };
  const nothingYet = { triaged: [], needsRebase: false, replies: [], costUsd: 0 };
  return {
    ...target,
    ...run,
    ...nothingYet,
    request,
    changedFiles: fetched ? (await withoutDeniedContent(project, fetched.diff)).files : [],
    threads,
    awaiting: threadsAwaitingFix(threads),
    state: { ...noCommits, ...choices, reworksLeft: MAX_REWORKS, fixes: [], check: null, delivery: null },
    answerCache: fixPaths(project.repo, request.number).answers,
  };
}

/** Changes the state, and stores it unless this is a dry run. */
export async function updateFixState(context: FixContext, changes: Partial<FixState>): Promise<void> {
  const { project, request } = context;
  context.state = { ...context.state, ...changes };
  if (!project.dryRun) await writeFixState(project.repo, request.number, context.state);
}

export function committedFixes({ state }: FixContext): ThreadFix[] {
  return state.fixes.filter(({ status }) => status === 'made');
}

/** Whether some fix that is not pushed yet has this status. A dry run asks no agent, so it assumes that one will. */
export function hasUnpushedFix(context: FixContext, status: 'pending' | 'made'): boolean {
  const { project, options, state, awaiting } = context;
  if (project.dryRun && options.apply === 'none') return false;
  if (project.dryRun && state.fixes.length === 0) return awaiting.length > 0;
  return state.delivery === null && state.fixes.some((fix) => fix.status === status);
}

/** Short enough to type. Unlike a position in a list, it still means the same thread when others come and go. */
export function shortThreadId(thread: Pick<ForgeThread, 'id'>): string {
  return digest(thread.id).slice(0, 6);
}

export function parseThreadIds(list: string): string[] {
  return list.split(',').map((id) => id.trim().toLowerCase());
}

export function fixCommand({ request }: FixContext, flags: string): string {
  return `wt fix ${request.number} ${flags}`;
}
