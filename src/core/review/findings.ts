import * as z from 'zod';
import { singleLine } from '../../system/text.ts';

/** Most severe first. */
export const SEVERITIES = ['critical', 'important', 'minor'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** Reasons to give a finding less weight. */
export const CAVEATS = ['pre_existing', 'linter_catches', 'style_only', 'settled_in_thread'] as const;

/** One problem as one reviewer reports it. The descriptions reach the model. */
export const reportedFindingSchema = z.object({
  file: z.string().min(1).nullable().describe('From the top of the repository. Null: the change as a whole.'),
  line: z.int().positive().nullable().describe('In the new version of the file. Null: the file as a whole.'),
  removedLine: z
    .int()
    .positive()
    .optional()
    .describe(
      'Only if the problem is that a line was removed: the number in brackets that the diff gives it.',
    ),
  severity: z.enum(SEVERITIES),
  confidence: z
    .number()
    .min(0)
    .max(100)
    .describe('How sure you are that the problem is real, from 0 to 100.'),
  title: z.string().min(1).describe('The problem, in one sentence.'),
  evidence: z
    .string()
    .describe('The input or sequence that triggers it, and the code that shows what then happens.'),
  fix: z.string().describe('The smallest change that removes the cause.'),
  exploit: z
    .string()
    .optional()
    .describe('Only for a vulnerability: who can exploit it, how, and what they gain.'),
  caveats: z.array(z.enum(CAVEATS)).default([]).describe('Each of these that is true of it.'),
});

export type ReportedFinding = z.infer<typeof reportedFindingSchema>;

const placedFindingSchema = reportedFindingSchema.extend({
  /** The place that the reviewer named, if it does not exist. `file` and `line` are then the nearest real one. */
  reportedAt: z.string().optional(),
});

const reportSchema = placedFindingSchema.extend({ reviewer: z.string() });

export type ReviewerReport = z.infer<typeof reportSchema>;

export const findingSchema = placedFindingSchema.extend({
  reviewers: z.array(z.string()),
  /** Everything said about the fault, most severe first. */
  reports: z.array(reportSchema),
});

/** One fault. Its location and text are those of the most severe report that counts. */
export type Finding = z.infer<typeof findingSchema>;

export const filteredFindingSchema = findingSchema.extend({
  filter: z.enum(['doubtful', 'overridden', 'misplaced', 'set_aside']),
  /** Why it does not count, in words. */
  why: z.string(),
});

/** A fault that was reported and does not count toward the verdict. */
export type FilteredFinding = z.infer<typeof filteredFindingSchema>;

/** A critical finding is shown even if it does not count, unless a person has ruled on it with an override. */
export function needsAttention({ severity, filter }: FilteredFinding): boolean {
  return severity === 'critical' && filter !== 'overridden';
}

export function findingLocation({
  file,
  line,
  reportedAt,
}: Pick<Finding, 'file' | 'line' | 'reportedAt'>): string {
  if (file === null) return reportedAt === undefined ? 'the whole change' : `${reportedAt} (no such file)`;
  return line === null ? file : `${file}:${line}`;
}

/** Empty unless wtx moved the finding to another file or line. */
export function describeMove({ file, reportedAt }: Finding): string {
  if (file === null || reportedAt === undefined) return '';
  return `The reviewer named ${reportedAt}, which does not exist.`;
}

/** The merged reports that have other words or another line, so that a reader can tell if they are another fault. */
export function describeOtherReports({ title, line, reports }: Finding): string[] {
  const others = reports.filter((each) => each.title !== title || each.line !== line);
  const lines = others.map((each) => {
    const place = each.line === line ? '' : ` at ${findingLocation(each)}`;
    return `${each.title.replace(/\.$/, '')} (${each.reviewer}${place}). ${each.fix}`.trim();
  });
  return [...new Set(lines)];
}

/** For a terminal, an error's details or a prompt. */
export function describeFinding(found: Finding): string[] {
  const { severity, title, evidence, fix, reviewers } = found;
  const also = describeOtherReports(found).map((other) => `Also: ${other}`);
  const details = [evidence, fix && `Fix: ${fix}`, ...also, describeMove(found)];
  const lines = details.flatMap((text) => (text === '' ? [] : text.split('\n'))).map((line) => `  ${line}`);
  return [`${severity}: ${findingLocation(found)}: ${title} (${reviewers.join(', ')})`, ...lines];
}

/** One line. */
export function describeFilteredFinding(found: FilteredFinding): string {
  return singleLine(`${found.severity}: ${findingLocation(found)}: ${found.title} (${found.why})`);
}
