import type { Diff } from '../../git/diff.ts';
import { failed } from '../../system/errors.ts';
import { mergeReports } from './merge-reports.ts';
import { reviewAnswerSchema, type Finding, type ReviewerReport } from './findings.ts';
import { isSuppressed, type ReviewOverride } from './overrides.ts';
import { askPanelAgent, type ReviewPanel } from './panel.ts';
import { keepReportsAtRealLines } from './report-locations.ts';
import { REVIEW_RULES } from './prompts/reviewers.ts';
import type { Reviewer } from './reviewers.ts';

export interface ReviewerResults {
  reports: ReviewerReport[];
  /** Those that gave no valid answer in two tries. Their silence is never a pass. */
  failures: { reviewer: string; reason: string }[];
}

export interface FilteredFindings {
  findings: Finding[];
  /** Reports that an override hid. */
  suppressed: number;
  /** Reports about a file or a line that does not exist. */
  misplaced: number;
}

export type CommitVerdict = 'pass' | 'warn' | 'fail';

export interface RunReviewersOptions {
  /** More for their prompts: a ticket, threads, directives. Outside text must be fenced by `untrusted`. */
  context?: readonly string[];
}

/** Runs the reviewers at once. */
export async function runReviewers(
  panel: ReviewPanel,
  reviewers: readonly Pick<Reviewer, 'name' | 'focus'>[],
  { context = [] }: RunReviewersOptions = {},
): Promise<ReviewerResults> {
  const reviews = await Promise.all(
    reviewers.map(async ({ name: reviewer, focus }): Promise<ReviewerResults> => {
      const instructions = [focus, REVIEW_RULES, ...context];
      const outcome = await askPanelAgent(panel, {
        title: `${reviewer} reviewer`,
        role: 'reviewer',
        instructions,
        answer: reviewAnswerSchema,
      });
      if (!outcome.ok) return { reports: [], failures: [{ reviewer, reason: outcome.reason }] };
      return { reports: outcome.value.findings.map((found) => ({ ...found, reviewer })), failures: [] };
    }),
  );
  return combineReviewerResults(reviews);
}

export function combineReviewerResults(reviews: readonly ReviewerResults[]): ReviewerResults {
  return {
    reports: reviews.flatMap(({ reports }) => reports),
    failures: reviews.flatMap(({ failures }) => failures),
  };
}

export function throwUnlessAllAnswered({ failures }: ReviewerResults): void {
  if (failures.length === 0) return;
  const names = failures.map(({ reviewer }) => reviewer);
  throw failed('reviewer_failed', `The review is incomplete: no answer from ${names.join(', ')}.`, {
    details: failures.map(
      ({ reviewer, reason }) => `The ${reviewer} reviewer failed twice, because ${reason}`,
    ),
    hint: 'Run the same command again.',
    data: { failedReviewers: names },
  });
}

/** From what reviewers said to what counts. Overrides come before merging, so one never hides its neighbours. */
export async function filterAndMergeReports(
  cwd: string,
  diff: Diff,
  reports: readonly ReviewerReport[],
  rules: { overrides: readonly ReviewOverride[]; leastConfidence?: number },
): Promise<FilteredFindings> {
  const placed = await keepReportsAtRealLines(cwd, diff, reports);
  const standing = placed.filter((report) => !isSuppressed(report, rules.overrides));
  return {
    findings: mergeReports(standing, rules.leastConfidence),
    suppressed: placed.length - standing.length,
    misplaced: reports.length - placed.length,
  };
}

export function commitVerdict(findings: readonly Finding[]): CommitVerdict {
  if (findings.some(({ severity }) => severity === 'critical')) return 'fail';
  return findings.some(({ severity }) => severity === 'important') ? 'warn' : 'pass';
}
