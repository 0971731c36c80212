import * as z from 'zod';
import { singleLine } from '../../system/text.ts';
import { parseSettingsFile } from '../settings/index.ts';
import type { ReviewerReport } from './findings.ts';
import { globMatcher } from './path-kinds.ts';
import { readRulesFiles, validateRulesFile, type RulesSource } from './rules-files.ts';

const nonEmptyText = z.string().trim().min(1);

const overrideSchema = z
  .strictObject({
    file: nonEmptyText.optional(),
    match: nonEmptyText.optional(),
    reviewer: nonEmptyText.optional(),
    reason: nonEmptyText,
    expires: z.iso.date('expected a date such as 2027-01-31').optional(),
  })
  .refine(({ file, match }) => file !== undefined || match !== undefined, 'give `file`, `match` or both');

/** A known false positive. */
export type ReviewOverride = z.infer<typeof overrideSchema>;

/** The overrides in `.claude/review-overrides.json` that have not expired. */
export async function readReviewOverrides(project: RulesSource): Promise<ReviewOverride[]> {
  const [file] = await readRulesFiles(project, '.claude', /^review-overrides\.json$/);
  const document = file && (await parseSettingsFile(file));
  if (!document) return [];
  const today = new Date().toISOString().slice(0, 10);
  const { overrides } = validateRulesFile(document, z.object({ overrides: z.array(overrideSchema) }));
  return overrides.filter(({ expires }) => (expires ?? today) >= today);
}

export function findOverride(
  report: ReviewerReport,
  overrides: readonly ReviewOverride[],
): ReviewOverride | undefined {
  const fold = (text: string): string => singleLine(text).normalize().toLowerCase();
  return overrides.find(
    ({ file, match, reviewer }) =>
      (reviewer === undefined || fold(reviewer) === report.reviewer) &&
      (file === undefined ||
        (report.file !== null && (file === report.file || globMatcher([file])(report.file)))) &&
      (match === undefined || fold(`${report.title} ${report.evidence}`).includes(fold(match))),
  );
}
