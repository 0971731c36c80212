// What can be done with a review's report: post it, file issues, resolve what is fixed, give a verdict, or open it.
import type { ForgeThread } from '../../core/contracts/index.ts';
import type { PullRequestTarget } from '../../core/forge/index.ts';
import { withRepositoryLock } from '../../core/operations/index.ts';
import {
  findingLocation,
  isSummaryWithFindings,
  needsAttention,
  threadsAwaitingFix,
  modelTextToPost,
} from '../../core/review/index.ts';
import { openInBrowser } from '../../system/browser.ts';
import { failed, isInterruption, refused, WtxError } from '../../system/errors.ts';
import { plural, singleLine } from '../../system/text.ts';
import type { ReviewAction, ReviewActionOutput as Output, ReviewContext } from './context.ts';
import { findingsWithThreads, inlinePlace, isThreadOf } from './existing-threads.ts';
import { createIssues } from './file-issues.ts';
import { describeGaps, reportedLocation } from './format-report.ts';
import { findingAsMarkdown, reportToPost, summaryToPost } from './posted-text.ts';
import type { ReviewReport } from './report.ts';
import { resolveFixedThreads } from './resolve-fixed-threads.ts';
import { isApprovingVerdict, isCounted } from './verdict.ts';

/** In the order that they run. Threads come first, since the summary spells out what found no place in one. */
export const ACTION_TITLES = {
  threads: 'Post a thread for each finding',
  summary: 'Post the summary',
  issues: 'Create issues for the critical and important findings',
  resolve: 'Resolve the threads of the findings that are fixed',
  approve: 'Approve',
  request_changes: 'Request changes',
  open: 'Open it in the browser',
} as const;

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
  const post = (write: typeof postSummary, what: ReviewReport) => (): Promise<Output> =>
    withRepositoryLock(repo, lock, () => write(context, target, what));
  const actions: Record<ReviewAction, () => Promise<Output>> = {
    threads: post(postThreads, reportToPost(report)),
    summary: post(postSummary, reportToPost(report)),
    issues: post(createIssues, reportToPost(report)),
    resolve: post(resolveFixedThreads, report),
    request_changes: post(requestChanges, reportToPost(report)),
    approve: () => approve(context, target, report),
    open: () => openInBrowser(url).then(() => ({ message: 'Opened', urls: [url] })),
  };
  try {
    const done = await ui.track(ACTION_TITLES[action], actions[action]);
    ui.note(`${done.message}${done.urls.length > 0 ? `: ${done.urls.join(' ')}` : '.'}`);
    actionResults.push({ action, status: 'done', code: null, ...done });
  } catch (error) {
    if (!(error instanceof WtxError) || isInterruption(error)) throw error;
    ui.warn(error.message, error.hint ?? undefined);
    const status = error.kind === 'refused' ? 'refused' : 'failed';
    actionResults.push({ action, status, code: error.code, message: error.message, urls: [] });
  }
}

/** A later review edits the summary. It spells out every finding that no thread does. */
async function postSummary(
  { project }: ReviewContext,
  { forge, request }: PullRequestTarget,
  report: ReviewReport,
): Promise<Output> {
  const threads = await forge.threads.list(request.number);
  const open = threadsAwaitingFix(threads);
  const threaded = findingsWithThreads(report.findings.filter(isCounted), open);
  const body = modelTextToPost(
    project.settings,
    summaryToPost(report, (each) =>
      'reports' in each
        ? threaded.has(each)
        : open.some((thread) => isThreadOf(thread, { ...each, evidence: '' })),
    ),
  );
  const { url } = await forge.threads.comment(request.number, { key: summaryKey(report, threads), body });
  return { message: 'Posted the summary', urls: [url] };
}

async function postThreads(
  { project }: ReviewContext,
  { forge, request }: PullRequestTarget,
  report: ReviewReport,
): Promise<Output> {
  const findings = report.findings.filter(isCounted);
  // A thread that `wt fix` has answered is not read again, so what is still wrong there needs a new one.
  const open = threadsAwaitingFix(await forge.threads.list(request.number));
  const threaded = findingsWithThreads(findings, open);
  const fresh = findings.filter((finding) => !threaded.has(finding));
  const posts = fresh.flatMap((finding) => {
    const place = inlinePlace(finding);
    const key = `finding ${request.head} ${reportedLocation(finding)} ${finding.severity} ${finding.title}`;
    return place === null
      ? []
      : [{ key, place, body: modelTextToPost(project.settings, findingAsMarkdown(finding)) }];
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

/** A request for changes has to say which, so it links to the summary, and posts that first if need be. */
async function requestChanges(
  context: ReviewContext,
  target: PullRequestTarget,
  report: ReviewReport,
): Promise<Output> {
  const { forge, request, label } = target;
  if (forge.reviews.requestChanges === undefined)
    throw failed('request_changes_forbidden', `wtx cannot request changes on ${forge.site.host}.`);
  const { urls } = await postSummary(context, target, report);
  await forge.reviews.requestChanges(
    request,
    `Please see what should change in the review: ${urls.join(' ')}`,
  );
  return { message: `Requested changes to ${label} at ${report.head.slice(0, 7)}`, urls };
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
  const remaining = (report.delta?.stillOpen ?? [])
    .filter(({ severity, finding }) => severity === 'critical' && finding === null)
    .map((each) => singleLine(`An earlier critical finding is still open at ${findingLocation(each)}.`));
  return [...describeGaps(report), ...doubts, ...remaining];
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
