import * as z from 'zod';

/** Most severe first. */
export const SEVERITIES = ['critical', 'important', 'minor'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** Reasons to give a finding less weight. */
const CAVEATS = ['pre_existing', 'linter_catches', 'style_only', 'settled_in_thread'] as const;

/** One problem as one reviewer reports it. The descriptions reach the model. */
const reportedFindingSchema = z.object({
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

export const reviewAnswerSchema = z.object({
  findings: z.array(reportedFindingSchema).describe('Empty if there is nothing to report.'),
});

const reportSchema = reportedFindingSchema.extend({ reviewer: z.string() });

export type ReviewerReport = z.infer<typeof reportSchema>;

export const findingSchema = reportedFindingSchema.extend({
  reviewers: z.array(z.string()),
  /** Everything said about the area, most severe first. */
  reports: z.array(reportSchema),
});

/** One area of the change. Its location and text are those of the most severe report that counts. */
export type Finding = z.infer<typeof findingSchema>;

export function findingLocation({ file, line }: Pick<Finding, 'file' | 'line'>): string {
  if (file === null) return 'the whole change';
  return line === null ? file : `${file}:${line}`;
}

/** For a terminal, an error's details or a prompt. */
export function describeFinding(found: Finding): string[] {
  const { severity, title, evidence, fix, reviewers, reports } = found;
  const others = new Set(reports.map((each) => each.title).filter((other) => other !== title));
  const details = [evidence, fix && `Fix: ${fix}`, ...[...others].map((other) => `Also: ${other}`)];
  const lines = details.flatMap((text) => (text === '' ? [] : text.split('\n'))).map((line) => `  ${line}`);
  return [`${severity}: ${findingLocation(found)}: ${title} (${reviewers.join(', ')})`, ...lines];
}
