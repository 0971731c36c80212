import type { CiCheck, CiStatus, ForgeThread } from '../../core/contracts/index.ts';
import type { PullRequestTarget } from '../../core/forge/index.ts';
import type { Operation } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { fetchPullRequestDiff, threadsAwaitingFix, withoutDeniedContent } from '../../core/review/index.ts';
import type { SecretOptions } from '../../core/secrets/index.ts';
import { fixPaths, writeFixState, type FixState, type ThreadFix } from '../../core/unfinished/index.ts';
import type { FileDiff } from '../../git/diff.ts';
import { digest } from '../../system/digest.ts';
import { isInterruption, messageOf } from '../../system/errors.ts';
import { settleAll } from '../../system/settle-all.ts';
import type { PersonAnswers } from './person-answers.ts';
import type { FixResult, ThreadReplyResult } from './result.ts';
import type { TriagedThread } from './triage-threads.ts';

export const IF_MOVED_CHOICES = ['rebase', 'separate', 'stop'] as const;
export const MAX_REWORKS = 2;

/** Most of these answer a question that a terminal would ask. */
export interface FixOptions extends SecretOptions {
  /** A pull request's number or URL. */
  target?: string;
  /** `top`, `all`, `none` or thread IDs. */
  threads?: string;
  /** False leaves failed checks alone. */
  ci?: boolean;
  /** The user's replies, each `<ID>=<text>`. */
  answers?: readonly string[];
  /** What the fixer is to do, each `<ID>=<text>`. */
  instructions?: readonly string[];
  replyToInvalid?: boolean;
  /** False posts no summary comment. */
  summary?: boolean;
  /** False asks nobody to review again. */
  requestReview?: boolean;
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
  /** CI on the head when the run began. Null if it was not read. */
  ci: CiStatus['state'] | null;
  failedChecks: CiCheck[];
  /** Threads, then checks. */
  triaged: TriagedThread[];
  decided: PersonAnswers;
  /** Has no fixes until some are chosen or resumed. */
  state: FixState;
  /** The pull request has moved, and the user chose to rebase the fixes. */
  needsRebase: boolean;
  replies: ThreadReplyResult[];
  summaryUrl: string | null;
  reviewRequested: string[];
  localBranch: FixResult['localBranch'];
  followUpErrors: string[];
  /** The folder in which the answers of the triage and the verifier are kept. */
  answerCache: string;
  costUsd: number;
}

export async function readFixContext(
  target: PullRequestTarget,
  run: Pick<FixContext, 'project' | 'options' | 'operation' | 'decided'>,
): Promise<FixContext> {
  const { project, options } = run;
  const [fetched, threads] = await settleAll([
    project.dryRun ? Promise.resolve(null) : fetchPullRequestDiff(project, target),
    project.ui.track('Read the threads', () => target.forge.threads.list(target.request.number)),
  ]);
  const { request } = fetched ?? target;
  const noCommits = { base: request.head, tip: request.head, branch: null, moving: false };
  const choices = { perFix: options.perFix ?? false, tests: options.tests ?? null };
  const nothingYet = { ci: null, failedChecks: [], triaged: [], needsRebase: false, replies: [], costUsd: 0 };
  const noFollowUps = { summaryUrl: null, reviewRequested: [], localBranch: null, followUpErrors: [] };
  return {
    ...target,
    ...run,
    ...nothingYet,
    ...noFollowUps,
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
  const { project, options, state, awaiting, failedChecks } = context;
  if (project.dryRun && options.apply === 'none') return false;
  if (project.dryRun && state.fixes.length === 0)
    return failedChecks.length > 0 || (awaiting.length > 0 && options.threads !== 'none');
  return state.delivery === null && state.fixes.some((fix) => fix.status === status);
}

export function hasFixesToPush(context: FixContext): boolean {
  return context.options.push !== false && hasUnpushedFix(context, 'made');
}

/** Whether the fixes are on the forge or, in a dry run, would be. */
export function isDelivered(context: FixContext): boolean {
  return context.state.delivery !== null || (context.project.dryRun && hasFixesToPush(context));
}

export function hasUnsentPost({ replies, followUpErrors }: FixContext): boolean {
  return followUpErrors.length > 0 || replies.some(({ error }) => error !== null);
}

/** Whether the fixes went, or are to go, into a pull request of their own. */
export function goesSeparately({ options, state }: FixContext): boolean {
  return state.delivery === null ? options.separate === true : state.delivery.separateRequest !== null;
}

/** For what follows the push. A failure must not hide that the fixes are pushed, so it is noted for a rerun. */
export async function runFollowUp(
  context: FixContext,
  title: string,
  work: () => Promise<void>,
): Promise<void> {
  const { ui } = context.project;
  try {
    await ui.track(title, work);
  } catch (error) {
    if (isInterruption(error)) throw error;
    const problem = `Could not ${title.charAt(0).toLowerCase()}${title.slice(1)}: ${messageOf(error)}`;
    context.followUpErrors.push(problem);
    ui.warn(problem);
  }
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
