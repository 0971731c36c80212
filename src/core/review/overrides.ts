import * as z from 'zod';
import { singleLine } from '../../system/text.ts';
import { parseSettingsFile } from '../settings/files/parse.ts';
import type { Report } from './findings.ts';
import { matching } from './path-kinds.ts';
import { readProjectFiles, type ProjectFiles } from './rules-files.ts';
import { validate } from './validate-file.ts';

const words = z.string().trim().min(1);

const override = z
  .strictObject({
    file: words.optional(),
    match: words.optional(),
    reviewer: words.optional(),
    reason: words,
    expires: z.iso.date('expected a date such as 2027-01-31').optional(),
  })
  .refine(({ file, match }) => file !== undefined || match !== undefined, 'give `file`, `match` or both');

/** A known false positive. */
export type Override = z.infer<typeof override>;

const overridesFile = z.object({ overrides: z.array(override) });

/** Those in `.claude/review-overrides.json` that have not expired. */
export async function readOverrides(project: ProjectFiles): Promise<Override[]> {
  const [file] = await readProjectFiles(project, '.claude', /^review-overrides\.json$/);
  const document = file && (await parseSettingsFile(file));
  if (!document) return [];
  const today = new Date().toISOString().slice(0, 10);
  return validate(document, overridesFile).overrides.filter(({ expires }) => (expires ?? today) >= today);
}

export function isSuppressed(report: Report, overrides: readonly Override[]): boolean {
  const fold = (text: string): string => singleLine(text).normalize().toLowerCase();
  return overrides.some(
    ({ file, match, reviewer }) =>
      (reviewer === undefined || fold(reviewer) === report.reviewer) &&
      (file === undefined ||
        (report.file !== null && (file === report.file || matching([file])(report.file)))) &&
      (match === undefined || fold(`${report.title} ${report.evidence}`).includes(fold(match))),
  );
}
