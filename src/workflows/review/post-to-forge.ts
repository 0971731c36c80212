import { refused } from '../../system/errors.ts';
import { plural, singleLine } from '../../system/text.ts';
import type { CommentPlace, ForgeThread } from '../../core/contracts/forge-discussions.ts';
import type { Ui } from '../../core/ui/ui.ts';
import { SAME_AREA_LINES } from '../../core/review/merge-reports.ts';
import type { Finding } from '../../core/review/findings.ts';
import { isSummaryWithFindings, threadsAwaitingFix } from '../fix/choose-threads.ts';
import type { PullRequestTarget } from '../../core/review/pull-request.ts';
import { markdownCodeSpan, findingAsMarkdown, reportAsMarkdown } from './report-markdown.ts';
import { reportedLocation } from './report-outline.ts';
import type { ReviewReport } from './report.ts';
import { isApprovingVerdict, countsTowardVerdict } from './verdict.ts';

/** What one action did, in words and, where it made something, in links. */
export interface ReviewActionOutput {
  message: string;
  urls: string[];
}

/** A later review edits the summary. It spells out every finding that no thread does. */
export async function postReviewSummary(
  { forge, request }: PullRequestTarget,
  report: ReviewReport,
): Promise<ReviewActionOutput> {
  const threads = await forge.threads.list(request.number);
  const open = threadsAwaitingFix(threads);
  const body = reportAsMarkdown(report, (finding) =>
    existingThreadsFor(finding, report.findings, open).some(({ comments }) =>
      comments[0]?.body.includes(singleLine(finding.title)),
    ),
  );
  const { url } = await forge.threads.comment(request.number, { key: summaryKey(report, threads), body });
  return { message: 'Posted the summary', urls: [url] };
}

export async function postFindingThreads(
  { forge, request }: PullRequestTarget,
  report: ReviewReport,
): Promise<ReviewActionOutput> {
  const findings = report.findings.filter(countsTowardVerdict);
  // A thread that `wt fix` has answered is read no more, so what is still wrong there needs a new one.
  const open = threadsAwaitingFix(await forge.threads.list(request.number));
  const fresh = findings.filter((finding) => existingThreadsFor(finding, findings, open).length === 0);
  const posts = fresh.flatMap((finding) => {
    const place = inlinePlace(finding);
    const key = `finding ${request.head} ${reportedLocation(finding)}`;
    return place === null ? [] : [{ key, place, body: findingAsMarkdown(finding) }];
  });
  const results = await forge.threads.start(request, posts);
  const count = (wanted: string): number => results.filter(({ status }) => status === wanted).length;
  const already = findings.length - fresh.length + count('already_posted');
  const outside = fresh.length - posts.length + count('outside_diff');
  const parts = [
    `Posted ${plural(count('posted'), 'thread')}`,
    ...(already > 0 ? [`${already} already there`] : []),
    ...(outside > 0 ? [`${plural(outside, 'finding')} outside the diff can only go in the summary`] : []),
  ];
  return { message: parts.join('; '), urls: [] };
}

export function seriousFindings({ findings }: ReviewReport): ReviewReport['findings'] {
  return findings.filter((finding) => countsTowardVerdict(finding) && finding.severity !== 'minor');
}

export async function createFindingIssues(
  { forge, request, label }: PullRequestTarget,
  report: ReviewReport,
): Promise<ReviewActionOutput> {
  const urls = [];
  for (const finding of seriousFindings(report)) {
    const origin = `Found in ${label} (${request.url}), at ${markdownCodeSpan(reportedLocation(finding))} of ${request.head}.`;
    const { url } = await forge.issues.create({
      // A second review words a finding differently, so only one with no line is known by its words.
      key: `finding ${request.number} ${reportedLocation(finding)} ${finding.line === null ? finding.title : ''}`,
      title: finding.title,
      body: `${origin}\n\n${findingAsMarkdown(finding)}`,
    });
    urls.push(url);
  }
  return {
    message:
      urls.length > 0 ? `Filed ${plural(urls.length, 'issue')}` : 'No finding is serious enough for an issue',
    urls,
  };
}

export async function approvePullRequest(
  ui: Ui,
  hosted: PullRequestTarget,
  report: ReviewReport,
  force: boolean,
): Promise<ReviewActionOutput> {
  const { verdict, failedReviewers } = report;
  const objection = !isApprovingVerdict(verdict)
    ? `The verdict is ${verdict ?? 'missing'}.`
    : failedReviewers.length > 0 && `The ${failedReviewers.join(' and ')} review could not be done.`;
  if (objection !== false && !force) {
    const question = { message: `${objection} Approve anyway?`, flag: '--force', fallback: false };
    if (!(await ui.confirm(question))) {
      throw refused('not_approvable', `${objection} ${hosted.label} was not approved.`, {
        hint: `To approve it anyway: wt review ${hosted.request.number} --approve --force`,
      });
    }
  }
  await hosted.forge.reviews.approve(hosted.request);
  return { message: `Approved ${hosted.label} at ${report.head.slice(0, 7)}`, urls: [] };
}

/** Once the findings in an older commit's summary are answered, `wt fix` reads it no more. New ones need a new one. */
function summaryKey({ head }: ReviewReport, threads: readonly ForgeThread[]): string {
  const open = threadsAwaitingFix(threads);
  const answered = threads.filter(
    (thread) =>
      isSummaryWithFindings(thread) &&
      !open.includes(thread) &&
      !thread.comments[0]?.body.includes(head.slice(0, 7)),
  );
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
function existingThreadsFor(
  finding: Finding,
  all: readonly Finding[],
  open: readonly ForgeThread[],
): ForgeThread[] {
  return open.filter((thread) => {
    const [first] = thread.comments;
    if (!first?.mine || first.mark === null) return false;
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
