import { failed } from '../../system/errors.ts';
import { settleAll } from '../../system/settle-all.ts';
import type { ReviewerReport } from './findings.ts';
import { askPanelAgent, type ReviewPanel } from './panel.ts';
import { reviewAnswerSchema } from './read-answer.ts';
import { REVIEW_RULES } from './reviewer-prompts.ts';
import type { Reviewer } from './reviewers.ts';

export interface ReviewerResults {
  reports: ReviewerReport[];
  /** Reviewers that gave no valid answer in two tries. A missing answer never counts as a pass. */
  failures: { reviewer: string; reason: string }[];
}

/** Runs the reviewers in parallel. `context` is added to each prompt, and must have its outside text fenced. */
export async function runReviewers(
  panel: ReviewPanel,
  reviewers: readonly Pick<Reviewer, 'name' | 'focus'>[],
  { context = [] }: { context?: readonly string[] } = {},
): Promise<ReviewerResults> {
  const reviews = reviewers.map(async ({ name: reviewer, focus }): Promise<ReviewerResults> => {
    const question = { title: `${reviewer} reviewer`, instructions: [focus, REVIEW_RULES, ...context] };
    const outcome = await askPanelAgent(panel, {
      ...question,
      role: 'reviewer',
      answer: reviewAnswerSchema,
      repairsAnswer: true,
    });
    if (!outcome.ok) return { reports: [], failures: [{ reviewer, reason: outcome.reason }] };
    return { reports: outcome.value.findings.map((found) => ({ ...found, reviewer })), failures: [] };
  });
  return combineReviewerResults(await settleAll(reviews));
}

function combineReviewerResults(reviews: readonly ReviewerResults[]): ReviewerResults {
  return {
    reports: reviews.flatMap(({ reports }) => reports),
    failures: reviews.flatMap(({ failures }) => failures),
  };
}

export function throwUnlessAllAnswered({ failures }: ReviewerResults): void {
  if (failures.length === 0) return;
  const names = failures.map(({ reviewer }) => reviewer);
  throw failed('reviewer_failed', `The review is incomplete: no answer from ${names.join(', ')}.`, {
    details: failures.map((each) => `The ${each.reviewer} reviewer failed twice, because ${each.reason}`),
    hint: 'Run the same command again.',
    data: { failedReviewers: names },
  });
}
