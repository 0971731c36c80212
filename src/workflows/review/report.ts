import { changedLineCount } from '../../git/diff.ts';
import type { Ci } from '../../core/contracts/forge-checks.ts';
import { CONFIDENT } from '../../core/review/merge-reports.ts';
import type { Finding, Report } from '../../core/review/findings.ts';
import { readOverrides } from '../../core/review/overrides.ts';
import { judge } from '../../core/review/run-reviewers.ts';
import { readOpinions, REVIEWERS, type Opinion } from './opinions.ts';
import type { Sitting } from './ask-reviewers.ts';
import { contradictionsOf, verdictOf, type Clearance, type RequestVerdict } from './verdict.ts';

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
  ci: Ci['state'] | null;
  /** Null when two or more reviewers failed. */
  verdict: RequestVerdict | null;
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

const DOUBTFUL = 50;

/** The report on what has been heard so far. */
export async function buildReport(sitting: Sitting, { all = false } = {}): Promise<ReviewReport> {
  const { project, subject, briefing, background } = sitting;
  const { reviewers, concerns } = await readOpinions(project, subject);
  const heard = REVIEWERS.flatMap((name) => (reviewers[name] ? [{ name, ...reviewers[name] }] : []));
  const failedReviewers = REVIEWERS.filter((name) => reviewers[name] === undefined);
  const checks = concerns.map(({ opinion }) => ({ name: 'concern', ...opinion }));
  const { findings, ...dropped } = await weigh(sitting, [...heard, ...checks]);
  const shown = findings.filter(({ confidence }) => confidence >= (all ? DOUBTFUL : CONFIDENT));
  return {
    ...describeSubject(sitting),
    verdict: verdictOf(findings, failedReviewers.length),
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

async function weigh(
  { project, subject: { diff } }: Sitting,
  opinions: readonly (Opinion & { name: string })[],
): Promise<{ findings: ReviewedFinding[]; suppressed: number; misplaced: number }> {
  const reports = opinions.flatMap(({ name, findings }) =>
    findings.map((each): Report => ({ ...each, reviewer: name })),
  );
  const clearances = opinions.flatMap(({ name, cleared }) =>
    cleared.map((each) => ({ ...each, reviewer: name })),
  );
  const rules = { overrides: await readOverrides(project), leastConfidence: DOUBTFUL };
  const { findings, ...dropped } = await judge(project.repo.commonDir, diff, reports, rules);
  return {
    findings: findings.map((finding) => {
      const disputedBy = contradictionsOf(finding, clearances);
      return { ...finding, needsHuman: disputedBy.length > 0, disputedBy };
    }),
    ...dropped,
  };
}

function describeSubject({
  subject: { hosted, label, branch, base, diff, commits, ci },
}: Sitting): Pick<ReviewReport, 'label' | 'request' | 'branch' | 'base' | 'head' | 'size' | 'ci'> {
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
