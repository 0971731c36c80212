// What can be done with a review's report: post it, file issues, approve, or open the pull request.
import type { ForgeIssue, ForgeThread } from '../../core/contracts/index.ts';
import { inertMarkdown, type PullRequestTarget } from '../../core/forge/index.ts';
import { withRepositoryLock } from '../../core/operations/index.ts';
import {
  codeSpan,
  isSummaryWithFindings,
  needsAttention,
  saysTheSame,
  threadsAwaitingFix,
} from '../../core/review/index.ts';
import { openInBrowser } from '../../system/browser.ts';
import { refused, WtxError } from '../../system/errors.ts';
import { plural, singleLine } from '../../system/text.ts';
import type { ReviewAction, ReviewActionResult, ReviewContext } from './context.ts';
import { findingsWithThreads, inlinePlace } from './existing-threads.ts';
import { describeGaps, findingAsMarkdown, reportAsMarkdown, reportedLocation } from './format-report.ts';
import type { ReviewedFinding, ReviewReport } from './report.ts';
import { isApprovingVerdict, isCounted } from './verdict.ts';

/** In the order that they run. Threads come first, since the summary spells out what found no place in one. */
export const ACTION_TITLES = {
  threads: 'Post a thread for each finding',
  summary: 'Post the summary',
  issues: 'Create issues for the critical and important findings',
  approve: 'Approve',
  open: 'Open it in the browser',
} as const;

/** An issue's title of this length may have been cut. */
const LONG_ISSUE_TITLE = 200;
/** Beyond these, and for a finding with no line, an issue is known by its title. */
const ISSUE_KEYS_OF_A_LINE = ['', '2', '3'];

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
  const threaded = findingsWithThreads(report.findings.filter(isCounted), threadsAwaitingFix(threads));
  const body = reportAsMarkdown(report, { hasThread: (finding) => threaded.has(finding) });
  const { url } = await forge.threads.comment(request.number, { key: summaryKey(report, threads), body });
  return { message: 'Posted the summary', urls: [url] };
}

async function postThreads({ forge, request }: PullRequestTarget, report: ReviewReport): Promise<Output> {
  const findings = report.findings.filter(isCounted);
  // A thread that `wt fix` has answered is not read again, so what is still wrong there needs a new one.
  const open = threadsAwaitingFix(await forge.threads.list(request.number));
  const threaded = findingsWithThreads(findings, open);
  const fresh = findings.filter((finding) => !threaded.has(finding));
  const posts = fresh.flatMap((finding) => {
    const place = inlinePlace(finding);
    const key = `finding ${request.head} ${reportedLocation(finding)} ${finding.severity} ${finding.title}`;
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
  const urls: string[] = [];
  for (const finding of seriousFindings(report)) urls.push(await fileIssue(target, finding, urls));
  if (urls.length === 0) return { message: 'No finding is serious enough for an issue', urls };
  return { message: `Filed ${plural(urls.length, 'issue')}`, urls };
}

/**
 * A second review words a finding differently, so an issue is known by its line and a number. Each number finds an
 * earlier issue or makes a new one, until one is about this fault. `taken` are the issues of this review's other findings.
 */
async function fileIssue(
  { forge, request, label }: PullRequestTarget,
  finding: ReviewedFinding,
  taken: readonly string[],
): Promise<string> {
  const { title, line } = finding;
  const origin = `Found in ${label} (${request.url}), at ${codeSpan(reportedLocation(finding))} of ${request.head}.`;
  const body = `${origin}\n\n${findingAsMarkdown(finding)}`;
  const findOrCreate = (suffix: string): Promise<ForgeIssue> =>
    forge.issues.create({
      title,
      body,
      key: `finding ${request.number} ${reportedLocation(finding)} ${suffix}`,
    });
  for (const suffix of line === null ? [] : ISSUE_KEYS_OF_A_LINE) {
    const issue = await findOrCreate(suffix);
    if (!taken.includes(issue.url) && isIssueOf(finding, issue.title)) return issue.url;
  }
  return (await findOrCreate(title)).url;
}

/** A forge gets a title made inert and cut to its limit. */
function isIssueOf({ reports }: ReviewedFinding, issueTitle: string): boolean {
  return reports.some((report) => {
    const asSent = inertMarkdown(singleLine(report.title));
    const isCut = issueTitle.length >= LONG_ISSUE_TITLE && asSent.startsWith(issueTitle);
    return asSent === issueTitle || isCut || saysTheSame(report, { title: issueTitle, evidence: '' }, true);
  });
}

/** Why a person has to decide on the approval. Empty if the review allows it. */
function objectionsToApproval(report: ReviewReport): string[] {
  if (!isApprovingVerdict(report.verdict))
    return [`The verdict is ${report.verdict ?? 'missing'}.`, ...describeGaps(report)];
  // A caveat is a reason to let a fault pass. Mere doubt is not.
  const unsettled = report.filtered.filter((found) => needsAttention(found) && found.caveats.length === 0);
  const doubts = unsettled.map((found) =>
    singleLine(`A reviewer suspects a critical fault at ${reportedLocation(found)}.`),
  );
  return [...describeGaps(report), ...doubts];
}

async function approve(
  context: ReviewContext,
  target: PullRequestTarget,
  report: ReviewReport,
): Promise<Output> {
  const objection = objectionsToApproval(report).join(' ');
  if (objection !== '' && !context.forceApproval) {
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
