import { changedLineCount } from '../../git/diff.ts';
import type { CiStatus } from '../../core/contracts/forge-checks.ts';
import { MIN_CONFIDENCE } from '../../core/review/merge-reports.ts';
import type { Finding, ReviewerReport } from '../../core/review/findings.ts';
import { readReviewOverrides } from '../../core/review/overrides.ts';
import { filterAndMergeReports } from '../../core/review/run-reviewers.ts';
import { readOpinions, PULL_REQUEST_REVIEWERS, type Opinion } from './opinions.ts';
import type { ReviewContext } from './ask-reviewers.ts';
import { clearancesAgainst, reviewVerdict, type Clearance, type ReviewVerdict } from './verdict.ts';

export interface ReviewedFinding extends Finding {
  /** Reviewers contradict each other about it. */
  needsHuman: boolean;
  disputedBy: Clearance[];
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
  findings: ReviewedFinding[];
  /** Those that answered. */
  reviewers: { name: string; summary: string; strengths: string[]; notes: string[] }[];
  failedReviewers: string[];
  failures: { reviewer: string; reason: string }[];
  concerns: { concern: string; answer: string }[];
  /** Findings that are not shown: those that `--all` would add, overridden ones, and those at no real place. */
  hidden: { doubtful: number; suppressed: number; misplaced: number };
  /** What the reviewers were not shown. */
  leftOut: string[];
  /** No agent ran: every answer was kept from an earlier run on this head. */
  reused: boolean;
  costUsd: number;
}

const MIN_DOUBTFUL_CONFIDENCE = 50;

/** The report on what has been heard so far. */
export async function buildReviewReport(sitting: ReviewContext, { all = false } = {}): Promise<ReviewReport> {
  const { project, subject, briefing, background } = sitting;
  const { reviewers, concerns } = await readOpinions(project, subject);
  const heard = PULL_REQUEST_REVIEWERS.flatMap((name) =>
    reviewers[name] ? [{ name, ...reviewers[name] }] : [],
  );
  const failedReviewers = PULL_REQUEST_REVIEWERS.filter((name) => reviewers[name] === undefined);
  const checks = concerns.map(({ opinion }) => ({ name: 'concern', ...opinion }));
  const { findings, ...dropped } = await findingsFromOpinions(sitting, [...heard, ...checks]);
  const shown = findings.filter(
    ({ confidence }) => confidence >= (all ? MIN_DOUBTFUL_CONFIDENCE : MIN_CONFIDENCE),
  );
  return {
    ...describeSubject(sitting),
    verdict: reviewVerdict(findings, failedReviewers.length),
    findings: shown,
    reviewers: heard.map(({ name, summary, strengths, notes }) => ({ name, summary, strengths, notes })),
    failedReviewers,
    failures: failedReviewers.map((reviewer) => ({
      reviewer,
      reason: sitting.failures.get(reviewer) ?? 'another review has replaced its answer',
    })),
    concerns: concerns.map(({ concern, opinion }) => ({ concern, answer: opinion.summary })),
    hidden: { doubtful: findings.length - shown.length, ...dropped },
    leftOut: [...briefing.leftOut.map((path) => `the content of ${path}`), ...background.leftOut],
    reused: sitting.agentRuns === 0,
    costUsd: sitting.costUsd,
  };
}

async function findingsFromOpinions(
  { project, subject: { diff } }: ReviewContext,
  opinions: readonly (Opinion & { name: string })[],
): Promise<{ findings: ReviewedFinding[]; suppressed: number; misplaced: number }> {
  const reports = opinions.flatMap(({ name, findings }) =>
    findings.map((each): ReviewerReport => ({ ...each, reviewer: name })),
  );
  const clearances = opinions.flatMap(({ name, cleared }) =>
    cleared.map((each) => ({ ...each, reviewer: name })),
  );
  const rules = { overrides: await readReviewOverrides(project), leastConfidence: MIN_DOUBTFUL_CONFIDENCE };
  const { findings, ...dropped } = await filterAndMergeReports(project.repo.commonDir, diff, reports, rules);
  return {
    findings: findings.map((finding) => {
      const disputedBy = clearancesAgainst(finding, clearances);
      return { ...finding, needsHuman: disputedBy.length > 0, disputedBy };
    }),
    ...dropped,
  };
}

function describeSubject({
  subject: { pullRequest: hosted, label, branch, base, diff, commits, ci },
}: ReviewContext): Pick<ReviewReport, 'label' | 'request' | 'branch' | 'base' | 'head' | 'size' | 'ci'> {
  const request = hosted?.request;
  return {
    label,
    request: request
      ? { number: request.number, url: request.url, title: request.title, author: request.author }
      : null,
    branch,
    base,
    head: diff.to,
    size: { commits: commits.length, files: diff.files.length, lines: changedLineCount(diff.files) },
    ci: ci?.state ?? null,
  };
}
