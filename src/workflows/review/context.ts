// What one run of `wt review` knows about the change, and what of it the reviewers are told.
import { fenceUntrusted, readTask } from '../../core/agents/index.ts';
import { readBranchRecord, ticketOf } from '../../core/branches/index.ts';
import { ticketInSubject, type CiStatus, type ForgeThread } from '../../core/contracts/index.ts';
import { readCiIfAllowed, type PullRequestTarget } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  diffSinceMergeBase,
  fetchPullRequestDiff,
  hasTruncatedComment,
  readIntent,
  threadTranscript,
  withoutDeniedContent,
  type ChangeIntent,
} from '../../core/review/index.ts';
import { commitsBetween, type Commit } from '../../git/commits.ts';
import type { Diff } from '../../git/diff.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { badUsage } from '../../system/errors.ts';
import { plural } from '../../system/text.ts';
import type { ReviewTarget } from './target.ts';

interface ReviewSubject {
  /** Null for a local branch. */
  pullRequest: PullRequestTarget | null;
  branch: string;
  base: string;
  diff: Diff;
  threads: ForgeThread[];
  /** Null for a local branch, and where the token may not read it. */
  ci: CiStatus | null;
}

export interface ReviewContext extends ReviewSubject {
  project: Project;
  /** `#42`, `!15` or the branch. */
  label: string;
  commits: Commit[];
  /** Read when the first reviewer needs it, so a review that is reused asks no tracker. */
  intent?: Promise<ChangeIntent>;
  /** Why each reviewer that has no opinion has none. */
  failures: Map<string, string>;
  /** Approve whatever the review says. */
  forceApproval?: boolean;
  /** Where `--create-issues` files, if the user has said. */
  issuesIn?: 'tracker' | 'forge';
  actionResults: ReviewActionResult[];
  costUsd: number;
  agentRuns: number;
}

export type ReviewAction =
  'threads' | 'summary' | 'issues' | 'resolve' | 'approve' | 'request_changes' | 'open';

export interface ReviewActionResult {
  action: ReviewAction;
  status: 'done' | 'refused' | 'failed';
  /** The error's code, unless it was done. */
  code: string | null;
  message: string;
  /** Links to whatever the action made. */
  urls: string[];
  /** For `issues`: the IDs of those that are in the tracker. */
  tickets?: string[];
}

export type ReviewActionOutput = Pick<ReviewActionResult, 'message' | 'urls' | 'tickets'>;

/** In characters. With the diff, the prompt has to leave a model room to read files. */
const BUDGET = { threads: 160_000, commits: 40_000 };

export async function readReviewContext(project: Project, target: ReviewTarget): Promise<ReviewContext> {
  const { label } = target;
  const subject = await readSubject(project, target);
  subject.diff = await withoutDeniedContent(project, subject.diff);
  const { diff, base } = subject;
  if (diff.files.length === 0) {
    throw badUsage('nothing_to_review', `${label} has no changes against ${base}.`, {
      hint: 'Only commits are reviewed. To review uncommitted work as you commit it: wt commit',
    });
  }
  const commits = await commitsBetween(project.repo.commonDir, diff.from, diff.to);
  const noResultsYet = { failures: new Map<string, string>(), actionResults: [], costUsd: 0, agentRuns: 0 };
  return { ...subject, project, label, commits, ...noResultsYet };
}

async function readSubject(project: Project, target: ReviewTarget): Promise<ReviewSubject> {
  if (!('request' in target)) {
    const diff = await diffSinceMergeBase(project.repo, target.baseCommit, target.head);
    return { pullRequest: null, branch: target.label, base: target.base, diff, threads: [], ci: null };
  }
  const [{ diff, ...pullRequest }, threads] = await Promise.all([
    fetchPullRequestDiff(project, target),
    project.ui.track('Read the threads', () => target.forge.threads.list(target.request.number)),
  ]);
  const { branch, base } = pullRequest.request;
  const ci = await readCiIfAllowed(project, target.forge, pullRequest.request);
  return { pullRequest, branch, base, diff, threads, ci };
}

/** The worktree's ticket, else the one in the branch's name, else the one that ends the title. A fork has none. */
export async function reviewedTicketId({
  project,
  pullRequest,
  branch,
}: ReviewContext): Promise<string | null> {
  const request = pullRequest?.request;
  if (request?.fromFork) return null;
  const record = await readBranchRecord(project.repo, branch);
  return ticketOf(project, branch, record) ?? ticketInSubject(request?.title ?? '');
}

/** A fork gets no ticket: a stranger chooses its branch's name and its title, and a review may be posted in public. */
export async function readReviewIntent(context: ReviewContext): Promise<ChangeIntent> {
  const { project, pullRequest, branch } = context;
  const request = pullRequest?.request;
  if (request?.fromFork) {
    const named = ticketOf(project, branch, null) ?? ticketInSubject(request.title);
    const leftOut = named === null ? [] : [`the ticket ${named}, because the change comes from a fork`];
    return { title: null, background: [], leftOut };
  }
  const [ticketId, task, worktrees] = await Promise.all([
    reviewedTicketId(context),
    readTask(project.repo, branch),
    listWorktrees(project.repo),
  ]);
  const worktreePath = worktrees.find((each) => each.branch === branch)?.path ?? null;
  return readIntent(project, { ticketId, storedTitle: task?.title, worktreePath });
}

/** The parts of a reviewer's prompt besides the diff and the ticket and, in words for the report, what did not fit. */
export function reviewBackground(context: ReviewContext): { parts: string[]; leftOut: string[] } {
  const { pullRequest, branch, base, commits, threads, ci } = context;
  const log = commits.map((each) => `--- ${each.id.slice(0, 7)}\n${each.subject}\n\n${each.body}`.trimEnd());
  const messages = fitInBudget(log.toReversed(), BUDGET.commits);
  const transcripts = fitInBudget(threads.toSorted(unresolvedFirst).map(threadTranscript), BUDGET.threads);
  const request = pullRequest?.request;
  const description = request && `Title: ${request.title}\n\n${request.body || '(no description)'}`;
  const heading = `Branch ${branch}, to be merged into ${base}`;
  const checks = ci?.checks.map(({ name, state }) => `${name}: ${state}`) ?? [];
  const parts = [
    description
      ? fenceUntrusted('description', `${heading}\n${description}`)
      : `This is a local branch. It has no description, threads or CI yet, and that is no fault.\n\n${fenceUntrusted('branch', heading)}`,
    `Its commits, newest first:\n${fenceUntrusted('commits', messages.text)}`,
    ...(threads.length > 0 ? [`Its threads:\n${fenceUntrusted('threads', transcripts.text)}`] : []),
    ...(ci ? [`CI on this commit: ${ci.state}\n${fenceUntrusted('checks', checks.join('\n'))}`] : []),
  ];
  const cut = threads.filter(hasTruncatedComment).length;
  const leftOut = [
    messages.dropped > 0 && `the messages of ${plural(messages.dropped, 'commit')}`,
    transcripts.dropped > 0 && plural(transcripts.dropped, 'thread'),
    cut > 0 && `the ends of very long comments in ${plural(cut, 'thread')}`,
    request !== undefined && ci === null && 'the state of CI',
  ];
  return { parts, leftOut: leftOut.filter((words) => words !== false) };
}

function unresolvedFirst(a: ForgeThread, b: ForgeThread): number {
  return Number(b.state === 'unresolved') - Number(a.state === 'unresolved');
}

function fitInBudget(texts: readonly string[], room: number): { text: string; dropped: number } {
  let used = 0;
  const kept = texts.filter((text) => used + text.length <= room && (used += text.length) > 0);
  const dropped = texts.length - kept.length;
  return { text: [...kept, ...(dropped > 0 ? [`(${dropped} more left out)`] : [])].join('\n\n'), dropped };
}
