// What can be done with a review's report: post it, file issues, approve, or open the pull request.
import type { CommentPlace, ForgeThread } from '../../core/contracts/index.ts';
import type { PullRequestTarget } from '../../core/forge/index.ts';
import { withRepositoryLock } from '../../core/operations/index.ts';
import {
  codeSpan,
  isPostedByWtx,
  isSummaryWithFindings,
  SAME_AREA_LINES,
  threadsAwaitingFix,
  type Finding,
} from '../../core/review/index.ts';
import { openInBrowser } from '../../system/browser.ts';
import { refused, WtxError } from '../../system/errors.ts';
import { plural, singleLine } from '../../system/text.ts';
import type { ReviewAction, ReviewActionResult, ReviewContext } from './context.ts';
import { findingAsMarkdown, reportAsMarkdown, reportedLocation } from './format-report.ts';
import type { ReviewReport } from './report.ts';
import { isApprovingVerdict, isCounted } from './verdict.ts';

/** In the order that they run. Threads come first, since the summary spells out what found no place in one. */
export const ACTION_TITLES = {
  threads: 'Post a thread for each finding',
  summary: 'Post the summary',
  issues: 'Create issues for the critical and important findings',
  approve: 'Approve',
  open: 'Open it in the browser',
} as const;

type Output = Pick<ReviewActionResult, 'message' | 'urls'>;

/** Adds the outcome to the context. A failure neither stops the next action nor hides the review. */
export async function runReviewAction(
  context: ReviewContext,
  report: ReviewReport,
  action: ReviewAction,
): Promise<void> {
  const { project, pullRequest: target, actionResults } = context;
  if (target === null || (report.verdict === null && action !== 'open')) return;
  const { repo, ui } = project;
  const { number, url } = target.request;
  // Two runs that both read the threads before either wrote would both post.
  const lock = { kind: 'post', subject: number, activity: `posting on ${target.label}` } as const;
  const actions: Record<ReviewAction, () => Promise<Output>> = {
    threads: () => withRepositoryLock(repo, lock, () => postThreads(target, report)),
    summary: () => withRepositoryLock(repo, lock, () => postSummary(target, report)),
    issues: () => withRepositoryLock(repo, lock, () => createIssues(target, report)),
    approve: () => approve(context, target, report),
    open: () => openInBrowser(url).then(() => ({ message: 'Opened', urls: [url] })),
  };
  try {
    const done = await ui.track(ACTION_TITLES[action], actions[action]);
    ui.note(`${done.message}${done.urls.length > 0 ? `: ${done.urls.join(' ')}` : '.'}`);
    actionResults.push({ action, status: 'done', code: null, ...done });
  } catch (error) {
    if (!(error instanceof WtxError) || error.kind === 'interrupted') throw error;
    ui.warn(error.message, error.hint ?? undefined);
    const status = error.kind === 'refused' ? 'refused' : 'failed';
    actionResults.push({ action, status, code: error.code, message: error.message, urls: [] });
  }
}

/** A later review edits the summary. It spells out every finding that no thread does. */
async function postSummary({ forge, request }: PullRequestTarget, report: ReviewReport): Promise<Output> {
  const threads = await forge.threads.list(request.number);
  const open = threadsAwaitingFix(threads);
  const body = reportAsMarkdown(report, (finding) =>
    threadsOn(finding, report.findings, open).some(({ comments }) =>
      comments[0]?.body.includes(singleLine(finding.title)),
    ),
  );
  const { url } = await forge.threads.comment(request.number, { key: summaryKey(report, threads), body });
  return { message: 'Posted the summary', urls: [url] };
}

async function postThreads({ forge, request }: PullRequestTarget, report: ReviewReport): Promise<Output> {
  const findings = report.findings.filter(isCounted);
  // A thread that `wt fix` has answered is not read again, so what is still wrong there needs a new one.
  const open = threadsAwaitingFix(await forge.threads.list(request.number));
  const fresh = findings.filter((finding) => threadsOn(finding, findings, open).length === 0);
  const posts = fresh.flatMap((finding) => {
    const place = inlinePlace(finding);
    const key = `finding ${request.head} ${reportedLocation(finding)}`;
    return place === null ? [] : [{ key, place, body: findingAsMarkdown(finding) }];
  });
  const results = await forge.threads.start(request, posts);
  const count = (wanted: string): number => results.filter(({ status }) => status === wanted).length;
  const already = findings.length - fresh.length + count('already_posted');
  const outside = fresh.length - posts.length + count('outside_diff');
  const parts = [`Posted ${plural(count('posted'), 'thread')}`];
  if (already > 0) parts.push(`${already} already there`);
  if (outside > 0) parts.push(`${plural(outside, 'finding')} outside the diff can only go in the summary`);
  return { message: parts.join('; '), urls: [] };
}

export function seriousFindings({ findings }: ReviewReport): ReviewReport['findings'] {
  return findings.filter((finding) => isCounted(finding) && finding.severity !== 'minor');
}

async function createIssues(target: PullRequestTarget, report: ReviewReport): Promise<Output> {
  const { forge, request, label } = target;
  const urls = [];
  for (const finding of seriousFindings(report)) {
    const origin = `Found in ${label} (${request.url}), at ${codeSpan(reportedLocation(finding))} of ${request.head}.`;
    const { url } = await forge.issues.create({
      // A second review words a finding differently, so only one with no line is known by its words.
      key: `finding ${request.number} ${reportedLocation(finding)} ${finding.line === null ? finding.title : ''}`,
      title: finding.title,
      body: `${origin}\n\n${findingAsMarkdown(finding)}`,
    });
    urls.push(url);
  }
  if (urls.length === 0) return { message: 'No finding is serious enough for an issue', urls };
  return { message: `Filed ${plural(urls.length, 'issue')}`, urls };
}

async function approve(
  context: ReviewContext,
  target: PullRequestTarget,
  report: ReviewReport,
): Promise<Output> {
  const { verdict, failedReviewers } = report;
  const objection = !isApprovingVerdict(verdict)
    ? `The verdict is ${verdict ?? 'missing'}.`
    : failedReviewers.length > 0 && `The ${failedReviewers.join(' and ')} review could not be done.`;
  if (objection !== false && !context.forceApproval) {
    const question = { message: `${objection} Approve anyway?`, flag: '--force', fallback: false };
    if (!(await context.project.ui.confirm(question))) {
      throw refused('not_approvable', `${objection} ${target.label} was not approved.`, {
        hint: `To approve it anyway: wt review ${target.request.number} --approve --force`,
      });
    }
  }
  await target.forge.reviews.approve(target.request);
  return { message: `Approved ${target.label} at ${report.head.slice(0, 7)}`, urls: [] };
}

/** Once the findings in an older commit's summary are answered, `wt fix` ignores it, so new findings need a new one. */
function summaryKey({ head }: ReviewReport, threads: readonly ForgeThread[]): string {
  const open = threadsAwaitingFix(threads);
  const closed = threads.filter((thread) => isSummaryWithFindings(thread) && !open.includes(thread));
  const answered = closed.filter(({ comments }) => !comments[0]?.body.includes(head.slice(0, 7)));
  return ['review summary', ...answered.map(({ id }) => id)].join(' ');
}

function inlinePlace({ file, line, removedLine }: Finding): CommentPlace | null {
  if (file === null || line === null) return null;
  return removedLine === undefined
    ? { path: file, line, side: 'new' }
    : { path: file, line: removedLine, side: 'old' };
}

/**
 * Of the open threads, those that earlier reviews started on this area. A later review words a finding
 * differently and may put it a line or two away, but a thread on another finding's very line is that finding's.
 */
function threadsOn(finding: Finding, all: readonly Finding[], open: readonly ForgeThread[]): ForgeThread[] {
  return open.filter((thread) => {
    const [first] = thread.comments;
    if (first === undefined || !isPostedByWtx(first)) return false;
    const gap = lineDistance(finding, thread);
    return gap === 0 || (gap <= SAME_AREA_LINES && !all.some((other) => lineDistance(other, thread) === 0));
  });
}

function lineDistance(finding: Finding, { place }: ForgeThread): number {
  const own = inlinePlace(finding);
  if (own === null || place?.path !== own.path || place.line === null) return Infinity;
  const line = place.side === 'old' ? finding.removedLine : finding.line;
  return line === undefined || line === null ? Infinity : Math.abs(line - place.line);
}
