import type { CiStatus } from '../../core/contracts/index.ts';
import {
  bySeverity,
  filterAndMergeReports,
  listUnreadFiles,
  readReviewOverrides,
  type FilteredFinding,
  type Finding,
  type UnreadFile,
} from '../../core/review/index.ts';
import { changedLineCount } from '../../git/diff.ts';
import { digest } from '../../system/digest.ts';
import { reviewBackground, type ReviewContext } from './context.ts';
import type { ReviewDelta } from './earlier-findings.ts';
import { readOpinions, REVIEWER_NAMES, type FindingEdit, type PostingChoices } from './opinions.ts';
import { recommendNextSteps } from './recommendations.ts';
import { clearancesAgainst, reviewVerdict, type Clearance, type ReviewVerdict } from './verdict.ts';

/** What the person has decided about posting a finding. */
export interface FindingChoice {
  /** For `--findings`. It stays the same for as long as the finding's place, severity and title do. */
  id: string;
  withheld: boolean;
  /** What is posted in its place. */
  edit: FindingEdit | null;
}

export interface ReviewedFinding extends Finding, FindingChoice {
  /** Reviewers contradict each other about it. */
  needsHuman: boolean;
  disputedBy: Clearance[];
  /** Why it does not count, if it does not. */
  why?: string;
}

/** Where each reviewer stands on one finding. */
export interface AgreementRow extends Pick<Finding, 'file' | 'line' | 'severity' | 'title'> {
  reviewers: Record<string, 'found' | 'disputes' | 'silent' | 'failed'>;
}

export interface ReviewReport {
  label: string;
  /** Null for a local branch. */
  request: { number: number; url: string; title: string; author: string } | null;
  branch: string;
  base: string;
  head: string;
  size: { commits: number; files: number; lines: number };
  ci: CiStatus['state'] | null;
  /** Null when two or more reviewers failed. */
  verdict: ReviewVerdict | null;
  /** False if a reviewer failed or code went unread. `--approve` then needs `--force`. */
  complete: boolean;
  findings: ReviewedFinding[];
  /** Everything that was reported and does not count, with or without `--all`. */
  filtered: (FilteredFinding & FindingChoice)[];
  /** What has changed since the review of an earlier commit. Null for a first review. */
  delta: ReviewDelta | null;
  /** The person's own text for the summary, in place of the reviewers' prose. */
  remarks: string | null;
  /** One row for each of `findings`, in the same order. */
  agreement: AgreementRow[];
  /** What to do next, most pressing first. */
  recommendations: string[];
  /** The reviewers that answered. */
  reviewers: { name: string; summary: string; strengths: string[]; notes: string[] }[];
  failedReviewers: string[];
  failures: { reviewer: string; reason: string }[];
  concerns: { concern: string; answer: string }[];
  /** Counts of what is not in `findings`: what `--all` would add to it, what was overridden, and what is minor and in no file. */
  hidden: { doubtful: number; suppressed: number; misplaced: number };
  /** What the reviewers were not shown. */
  leftOut: string[];
  /** The files of `leftOut`. */
  unread: UnreadFile[];
  /** No agent ran: every answer was kept from an earlier run on this head. */
  reused: boolean;
  costUsd: number;
}

/** From this confidence on, `--all` shows a finding in full. */
const DOUBTFUL = 50;

/** The report on the opinions that are stored so far. */
export async function buildReviewReport(context: ReviewContext, all = false): Promise<ReviewReport> {
  const { project, diff } = context;
  const { reviewers, concerns, intentLeftOut = [], choices } = await readOpinions(context);
  const answered = REVIEWER_NAMES.flatMap((name) => (reviewers[name] ? [{ name, ...reviewers[name] }] : []));
  const failedReviewers = REVIEWER_NAMES.filter((name) => reviewers[name] === undefined);
  const opinions = [...answered, ...concerns.map(({ opinion }) => ({ name: 'concern', ...opinion }))];
  const signed = <T>(items: T[], reviewer: string): (T & { reviewer: string })[] =>
    items.map((item) => ({ ...item, reviewer }));
  const reports = opinions.flatMap(({ name, findings }) => signed(findings, name));
  const clearances = opinions.flatMap(({ name, cleared }) => signed(cleared, name));

  const rules = { overrides: await readReviewOverrides(project) };
  const {
    findings,
    filtered: uncounted,
    ...dropped
  } = await filterAndMergeReports(project.repo.commonDir, diff, reports, rules);
  const filtered = uncounted.map((finding) => withChoice(finding, choices));
  const doubtful = filtered.filter(
    ({ filter, confidence }) => filter === 'doubtful' && confidence >= DOUBTFUL,
  );
  const shown = (all ? [...findings, ...doubtful].sort(bySeverity) : findings).map((finding) => {
    const disputedBy = clearancesAgainst(finding, clearances, findings);
    return { ...withChoice(finding, choices), needsHuman: disputedBy.length > 0, disputedBy };
  });
  const unread = listUnreadFiles(diff.files);
  const hasUnreadCode = unread.some(({ isCode }) => isCode);
  const columns = [...REVIEWER_NAMES, ...(concerns.length > 0 ? ['concern'] : [])];
  const advice = opinions.flatMap(({ recommendations = [] }) => recommendations);
  const pull = context.pullRequest?.request;
  return {
    label: context.label,
    request: pull ? { number: pull.number, url: pull.url, title: pull.title, author: pull.author } : null,
    branch: context.branch,
    base: context.base,
    head: diff.to,
    size: { commits: context.commits.length, files: diff.files.length, lines: changedLineCount(diff.files) },
    ci: context.ci?.state ?? null,
    verdict: reviewVerdict(findings, failedReviewers.length, hasUnreadCode),
    complete: failedReviewers.length === 0 && !hasUnreadCode,
    findings: shown,
    filtered,
    delta: null,
    remarks: choices?.remarks ?? null,
    agreement: shown.map((finding) => agreementOn(finding, columns, failedReviewers)),
    recommendations: [
      ...new Set([...recommendNextSteps({ findings: shown, filtered, unread, failedReviewers }), ...advice]),
    ],
    reviewers: answered.map(({ name, summary, strengths, notes }) => ({ name, summary, strengths, notes })),
    failedReviewers,
    failures: failedReviewers.map((reviewer) => ({
      reviewer,
      reason: context.failures.get(reviewer) ?? 'another review has replaced its answer',
    })),
    concerns: concerns.map(({ concern, opinion }) => ({ concern, answer: opinion.summary })),
    hidden: { doubtful: all ? 0 : doubtful.length, ...dropped },
    leftOut: [
      ...unread.map(({ path }) => `the content of ${path}`),
      ...intentLeftOut,
      ...reviewBackground(context).leftOut,
    ],
    unread,
    reused: context.agentRuns === 0,
    costUsd: context.costUsd,
  };
}

export function withPostingChoices(report: ReviewReport, choices?: PostingChoices): ReviewReport {
  const findings = report.findings.map((finding) => withChoice(finding, choices));
  const filtered = report.filtered.map((finding) => withChoice(finding, choices));
  return { ...report, findings, filtered, remarks: choices?.remarks ?? null };
}

function withChoice<T extends Finding>(finding: T, choices?: PostingChoices): T & FindingChoice {
  const { file, line, removedLine, reportedAt, severity, title } = finding;
  const id = digest(JSON.stringify([file, line, removedLine, reportedAt, severity, title])).slice(0, 6);
  return {
    ...finding,
    id,
    withheld: choices?.withheld.includes(id) ?? false,
    edit: choices?.edits[id] ?? null,
  };
}

function agreementOn(
  finding: ReviewedFinding,
  columns: readonly string[],
  failed: readonly string[],
): AgreementRow {
  const { file, line, severity, title, reviewers, disputedBy } = finding;
  const standOf = (name: string): AgreementRow['reviewers'][string] => {
    if (reviewers.includes(name)) return 'found';
    if (disputedBy.some(({ reviewer }) => reviewer === name)) return 'disputes';
    return failed.includes(name) ? 'failed' : 'silent';
  };
  return {
    file,
    line,
    severity,
    title,
    reviewers: Object.fromEntries(columns.map((name) => [name, standOf(name)])),
  };
}
