import type { Diff } from '../../git/diff.ts';
import { failed } from '../../system/errors.ts';
import { consolidate } from './merge-reports.ts';
import { reviewAnswer, type Finding, type Report } from './findings.ts';
import { isSuppressed, type Override } from './overrides.ts';
import { consult, type Panel } from './panel.ts';
import { withRealPlaces } from './report-locations.ts';
import { REVIEW_RULES } from './prompts/reviewers.ts';
import type { Reviewer } from './reviewers.ts';

export interface Reviews {
  reports: Report[];
  /** Those that gave no valid answer in two tries. Their silence is never a pass. */
  failures: { reviewer: string; reason: string }[];
}

export interface Judgement {
  findings: Finding[];
  /** Reports that an override hid. */
  suppressed: number;
  /** Reports about a file or a line that does not exist. */
  misplaced: number;
}

export type Verdict = 'pass' | 'warn' | 'fail';

export interface ReviewOptions {
  /** More for their prompts: a ticket, threads, directives. Outside text must be fenced by `untrusted`. */
  context?: readonly string[];
}

/** Runs the reviewers at once. */
export async function runReviewers(
  panel: Panel,
  reviewers: readonly Pick<Reviewer, 'name' | 'focus'>[],
  { context = [] }: ReviewOptions = {},
): Promise<Reviews> {
  const reviews = await Promise.all(
    reviewers.map(async ({ name: reviewer, focus }): Promise<Reviews> => {
      const instructions = [focus, REVIEW_RULES, ...context];
      const outcome = await consult(panel, {
        title: `${reviewer} reviewer`,
        role: 'reviewer',
        instructions,
        answer: reviewAnswer,
      });
      if (!outcome.ok) return { reports: [], failures: [{ reviewer, reason: outcome.reason }] };
      return { reports: outcome.value.findings.map((found) => ({ ...found, reviewer })), failures: [] };
    }),
  );
  return combine(reviews);
}

export function combine(reviews: readonly Reviews[]): Reviews {
  return {
    reports: reviews.flatMap(({ reports }) => reports),
    failures: reviews.flatMap(({ failures }) => failures),
  };
}

export function throwUnlessAllAnswered({ failures }: Reviews): void {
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
export async function judge(
  cwd: string,
  diff: Diff,
  reports: readonly Report[],
  rules: { overrides: readonly Override[]; leastConfidence?: number },
): Promise<Judgement> {
  const placed = await withRealPlaces(cwd, diff, reports);
  const standing = placed.filter((report) => !isSuppressed(report, rules.overrides));
  return {
    findings: consolidate(standing, rules.leastConfidence),
    suppressed: placed.length - standing.length,
    misplaced: reports.length - placed.length,
  };
}

export function verdictOn(findings: readonly Finding[]): Verdict {
  if (findings.some(({ severity }) => severity === 'critical')) return 'fail';
  return findings.some(({ severity }) => severity === 'important') ? 'warn' : 'pass';
}
