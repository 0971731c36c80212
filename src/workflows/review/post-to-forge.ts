import { refused } from '../../system/errors.ts';
import { plural, singleLine } from '../../system/text.ts';
import type { Place, Thread } from '../../core/contracts/forge-discussions.ts';
import type { Ui } from '../../core/ui/ui.ts';
import { SAME_AREA_LINES } from '../../core/review/merge-reports.ts';
import type { Finding } from '../../core/review/findings.ts';
import { isSummaryWithFindings, openThreads } from '../fix/choose-threads.ts';
import type { Hosted } from '../../core/review/pull-request.ts';
import { code, findingAsMarkdown, reportAsMarkdown } from './report-markdown.ts';
import { whereIs } from './report-outline.ts';
import type { ReviewReport } from './report.ts';
import { approves, counts } from './verdict.ts';

/** What one action did, in words and, where it made something, in links. */
export interface Done {
  message: string;
  urls: string[];
}

/** A later review edits the summary. It spells out every finding that no thread does. */
export async function postSummary({ forge, request }: Hosted, report: ReviewReport): Promise<Done> {
  const threads = await forge.threads.list(request.number);
  const open = openThreads(threads);
  const body = reportAsMarkdown(report, (finding) =>
    threadsOn(finding, report.findings, open).some(({ comments }) =>
      comments[0]?.body.includes(singleLine(finding.title)),
    ),
  );
  const { url } = await forge.threads.comment(request.number, { key: summaryKey(report, threads), body });
  return { message: 'Posted the summary', urls: [url] };
}

export async function postThreads({ forge, request }: Hosted, report: ReviewReport): Promise<Done> {
  const findings = report.findings.filter(counts);
  // A thread that `wt fix` has answered is read no more, so what is still wrong there needs a new one.
  const open = openThreads(await forge.threads.list(request.number));
  const fresh = findings.filter((finding) => threadsOn(finding, findings, open).length === 0);
  const posts = fresh.flatMap((finding) => {
    const place = inlinePlace(finding);
    const key = `finding ${request.head} ${whereIs(finding)}`;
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
  return findings.filter((finding) => counts(finding) && finding.severity !== 'minor');
}

export async function createIssues({ forge, request, label }: Hosted, report: ReviewReport): Promise<Done> {
  const urls = [];
  for (const finding of seriousFindings(report)) {
    const origin = `Found in ${label} (${request.url}), at ${code(whereIs(finding))} of ${request.head}.`;
    const { url } = await forge.issues.create({
      // A second review words a finding differently, so only one with no line is known by its words.
      key: `finding ${request.number} ${whereIs(finding)} ${finding.line === null ? finding.title : ''}`,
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

export async function approve(ui: Ui, hosted: Hosted, report: ReviewReport, force: boolean): Promise<Done> {
  const { verdict, failedReviewers } = report;
  const objection = !approves(verdict)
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
function summaryKey({ head }: ReviewReport, threads: readonly Thread[]): string {
  const open = openThreads(threads);
  const answered = threads.filter(
    (thread) =>
      isSummaryWithFindings(thread) &&
      !open.includes(thread) &&
      !thread.comments[0]?.body.includes(head.slice(0, 7)),
  );
  return ['review summary', ...answered.map(({ id }) => id)].join(' ');
}

function inlinePlace({ file, line, removedLine }: Finding): Place | null {
  if (file === null || line === null) return null;
  return removedLine === undefined
    ? { path: file, line, side: 'new' }
    : { path: file, line: removedLine, side: 'old' };
}

/**
 * Of the open threads, those that earlier reviews started on this area. A later review words a finding
 * differently and may put it a line or two away, but a thread on another finding's very line is that finding's.
 */
function threadsOn(finding: Finding, all: readonly Finding[], open: readonly Thread[]): Thread[] {
  return open.filter((thread) => {
    const [first] = thread.comments;
    if (!first?.mine || first.mark === null) return false;
    const gap = distance(finding, thread);
    return gap === 0 || (gap <= SAME_AREA_LINES && !all.some((other) => distance(other, thread) === 0));
  });
}

function distance(finding: Finding, { place }: Thread): number {
  const own = inlinePlace(finding);
  if (own === null || place?.path !== own.path || place.line === null) return Infinity;
  const line = place.side === 'old' ? finding.removedLine : finding.line;
  return line === undefined || line === null ? Infinity : Math.abs(line - place.line);
}
