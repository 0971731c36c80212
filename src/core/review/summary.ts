import * as z from 'zod';
import { plural } from '../../system/text.ts';
import { REVIEW_LEVELS } from '../settings/index.ts';
import {
  describeFilteredFinding,
  describeFinding,
  filteredFindingSchema,
  findingSchema,
  needsAttention,
  SEVERITIES,
  type Finding,
} from './findings.ts';
import type { ReviewLevelChoice } from './review-level.ts';
import { describeUnreadFile, unreadFileSchema, type UnreadFile } from './unread-files.ts';

export const reviewSummarySchema = z.object({
  level: z.enum(REVIEW_LEVELS),
  reason: z.string(),
  overridden: z.boolean(),
  reviewers: z.array(z.string()),
  /** Null when no review took place. */
  verdict: z.enum(['pass', 'warn', 'fail']).nullable(),
  findings: z.array(findingSchema),
  /** What was reported and does not count. A review that 0.1.0 stored has neither this nor `unread`. */
  filtered: z.array(filteredFindingSchema).optional(),
  suppressed: z.int(),
  misplaced: z.int(),
  /** Files whose content the reviewers were not shown. */
  leftOut: z.array(z.string()),
  /** The files of `leftOut`, each with its reason. */
  unread: z.array(unreadFileSchema).optional(),
  /** The simplifiers' edits that were kept. */
  simplified: z.array(z.object({ file: z.string(), reason: z.string() })),
});

export type ReviewSummary = z.infer<typeof reviewSummarySchema>;

export function unreviewedSummary(choice: ReviewLevelChoice): ReviewSummary {
  const nothing = {
    findings: [],
    filtered: [],
    suppressed: 0,
    misplaced: 0,
    leftOut: [],
    unread: [],
    simplified: [],
  };
  return { ...choice, reviewers: [], verdict: null, ...nothing };
}

/** Code that no reviewer read is never a pass. */
export function commitVerdict(
  findings: readonly Finding[],
  unread: readonly UnreadFile[],
): 'pass' | 'warn' | 'fail' {
  if (findings.some(({ severity }) => severity === 'critical')) return 'fail';
  const hasImportant = findings.some(({ severity }) => severity === 'important');
  return hasImportant || unread.some(({ isCode }) => isCode) ? 'warn' : 'pass';
}

/** One line, for a terminal. */
export function describeReview(review: ReviewSummary): string {
  const { level, reason, reviewers, verdict, findings, suppressed, misplaced, leftOut } = review;
  if (verdict === null) return `not reviewed (${reason})`;
  const doubtful = (review.filtered ?? []).filter(
    ({ filter }) => filter === 'doubtful' || filter === 'set_aside',
  );
  const grave = doubtful.filter(needsAttention).length;
  const severities = findings.map(({ severity }) => severity);
  const count = (amount: number, label: string): string[] => (amount === 0 ? [] : [`${amount} ${label}`]);
  const counts = [
    ...SEVERITIES.flatMap((label) => count(severities.filter((each) => each === label).length, label)),
    ...count(grave, 'critical but not counted'),
    ...count(doubtful.length - grave, 'not counted'),
    ...count(suppressed, 'suppressed'),
    ...count(misplaced, 'minor at no real place'),
  ];
  if (leftOut.length > 0) counts.push(`${plural(leftOut.length, 'file')} not read`);
  const outcome = counts.length === 0 ? verdict : `${verdict} (${counts.join(', ')})`;
  return `${outcome} · a ${level.toLowerCase()} review of ${reviewers.join(', ')} (${reason})`;
}

/** All that a review has to say, for a terminal, an error's details or a prompt. */
export function describeReviewDetails({ findings, filtered = [], unread = [] }: ReviewSummary): string[] {
  return [
    ...findings.flatMap(describeFinding),
    ...filtered.flatMap((found) => [
      `not counted: ${describeFilteredFinding(found)}`,
      ...(needsAttention(found) ? describeFinding(found).slice(1) : []),
    ]),
    ...unread.map((file) => `not read: ${describeUnreadFile(file)}`),
  ];
}
