import type { CiStatus } from '../../core/contracts/index.ts';
import { filterAndMergeReports, readReviewOverrides, type Finding } from '../../core/review/index.ts';
import { changedLineCount } from '../../git/diff.ts';
import { reviewBackground, type ReviewContext } from './context.ts';
import { readOpinions, REVIEWER_NAMES } from './opinions.ts';
import {
  clearancesAgainst,
  isCounted,
  reviewVerdict,
  type Clearance,
  type ReviewVerdict,
} from './verdict.ts';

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
  /** The reviewers that answered. */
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

/** From this confidence on, `--all` shows a finding. */
const DOUBTFUL = 50;

/** The report on the opinions that are stored so far. */
export async function buildReviewReport(context: ReviewContext, all = false): Promise<ReviewReport> {
  const { project, diff } = context;
  const { reviewers, concerns } = await readOpinions(context);
  const answered = REVIEWER_NAMES.flatMap((name) => (reviewers[name] ? [{ name, ...reviewers[name] }] : []));
  const failedReviewers = REVIEWER_NAMES.filter((name) => reviewers[name] === undefined);
  const opinions = [...answered, ...concerns.map(({ opinion }) => ({ name: 'concern', ...opinion }))];
  const signed = <T>(items: T[], reviewer: string): (T & { reviewer: string })[] =>
    items.map((item) => ({ ...item, reviewer }));
  const reports = opinions.flatMap(({ name, findings }) => signed(findings, name));
  const clearances = opinions.flatMap(({ name, cleared }) => signed(cleared, name));

  const rules = { overrides: await readReviewOverrides(project), leastConfidence: DOUBTFUL };
  const { findings, ...dropped } = await filterAndMergeReports(project.repo.commonDir, diff, reports, rules);
  const shown = all ? findings : findings.filter(isCounted);
  const binaries = diff.files.filter(({ isBinary }) => isBinary).map(({ path }) => `the content of ${path}`);
  const pull = context.pullRequest?.request;
  return {
    label: context.label,
    request: pull ? { number: pull.number, url: pull.url, title: pull.title, author: pull.author } : null,
    branch: context.branch,
    base: context.base,
    head: diff.to,
    size: { commits: context.commits.length, files: diff.files.length, lines: changedLineCount(diff.files) },
    ci: context.ci?.state ?? null,
    verdict: reviewVerdict(findings, failedReviewers.length),
    findings: shown.map((finding) => {
      const disputedBy = clearancesAgainst(finding, clearances);
      return { ...finding, needsHuman: disputedBy.length > 0, disputedBy };
    }),
    reviewers: answered.map(({ name, summary, strengths, notes }) => ({ name, summary, strengths, notes })),
    failedReviewers,
    failures: failedReviewers.map((reviewer) => ({
      reviewer,
      reason: context.failures.get(reviewer) ?? 'another review has replaced its answer',
    })),
    concerns: concerns.map(({ concern, opinion }) => ({ concern, answer: opinion.summary })),
    hidden: { doubtful: findings.length - shown.length, ...dropped },
    leftOut: [...binaries, ...reviewBackground(context).leftOut],
    reused: context.agentRuns === 0,
    costUsd: context.costUsd,
  };
}
