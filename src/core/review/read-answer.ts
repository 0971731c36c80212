// Reads a reviewer's answer. The model is asked for an exact form, and no slip in it loses a finding.
import * as z from 'zod';
import { closestMatch, shorten, singleLine } from '../../system/text.ts';
import { isMapping } from '../settings/index.ts';
import {
  CAVEATS,
  reportedFindingSchema,
  SEVERITIES,
  type ReportedFinding,
  type Severity,
} from './findings.ts';
import { MIN_CONFIDENCE } from './merge-reports.ts';

type Fields = Partial<Record<string, unknown>>;

const SEVERITY_WORDS: Record<Severity, RegExp> = {
  critical: /(?<!non-?|not )\b(crit|block|fatal|severe|urgent|p0\b)/,
  important: /\b(important|high|major|medium|moderate|warn|error|p[12]\b)/,
  minor: /\b(minor|low|nit|info|trivial|suggest|p[34]\b)/,
};
const LOW_CONFIDENCE = 50;
const LONGEST_MADE_UP_TITLE = 200;

/** Such as `a.js:12`, `a.js:12:3`, `a.js:12-14` and `a.js#L12`. */
const LINE_IN_PATH = /(?::L?|#L)(\d+)(?:[-:]L?\d+)?$/;

const findingForm = z.toJSONSchema(reportedFindingSchema, { io: 'input', target: 'draft-7' });
// Only the top of a schema may name its draft.
delete findingForm.$schema;

/** An answer with no list of findings is no answer. Reading what this has read changes nothing, so it can be stored. */
export const reviewAnswerSchema = z.object({
  findings: z
    .preprocess(asList, z.array(z.unknown().meta(findingForm).transform(readFinding)))
    .describe('Empty if there is nothing to report.'),
});

/** For a list of remarks beside the findings, where a bad item must not void the answer. */
export function readableItems<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  const keepReadable = (given: unknown): unknown[] =>
    [given].flat().filter((each) => item.safeParse(each).success);
  return z.preprocess(keepReadable, z.array(item));
}

/** A model may give the list as JSON text, or its only finding without a list. */
function asList(given: unknown): unknown {
  const value = typeof given === 'string' ? parseJson(given) : given;
  if (isMapping(value)) return Object.keys(value).length === 0 ? [] : [value];
  return Array.isArray(value) ? value.flat().filter((each) => each !== null && each !== '') : value;
}

function readFinding(given: unknown): ReportedFinding {
  const fields = fieldsOf(given);
  const [severity, confidence] = [readSeverity(fields.severity), readConfidence(fields.confidence)];
  const evidence = textOf(fields.evidence ?? fields.description);
  const exploit = fields.exploit === false ? '' : textOf(fields.exploit);
  const title = [fields.title, fields.summary, fields.message].map(textOf).find((text) => text.trim() !== '');
  const guesses = [
    severity === null && `The reviewer's severity could not be read, so this counts as important.`,
    confidence === null && `The reviewer's confidence could not be read, so this counts.`,
  ];
  return {
    ...readPlace(fields),
    severity: severity ?? 'important',
    confidence: confidence ?? MIN_CONFIDENCE,
    title: title ?? shorten(singleLine(evidence) || JSON.stringify(given), LONGEST_MADE_UP_TITLE),
    evidence: [evidence, ...guesses].filter(Boolean).join('\n'),
    fix: textOf(fields.fix),
    ...(exploit !== '' && { exploit }),
    caveats: CAVEATS.filter((caveat) => [fields.caveats].flat().includes(caveat)),
  };
}

/** With keys in lower case. A finding that is only a sentence may say its severity in it. */
function fieldsOf(given: unknown): Fields {
  const value = typeof given === 'string' ? parseJson(given) : given;
  if (!isMapping(value)) return { title: textOf(given), severity: /^\W*(\w+)/.exec(textOf(given))?.[1] };
  return Object.fromEntries(
    Object.entries(value).map(([key, each]) => [key.toLowerCase().replaceAll('_', ''), each]),
  );
}

function readPlace(fields: Fields): Pick<ReportedFinding, 'file' | 'line' | 'removedLine'> {
  const path = textOf([fields.file ?? fields.path].flat()[0]);
  const file = path.replace(LINE_IN_PATH, '').replace(/^file:\/\//, '');
  const written = fields.line ?? fields.lines ?? LINE_IN_PATH.exec(path)?.[1];
  // The diff gives a removed line's number in brackets.
  const isRemoved = typeof written === 'string' && /^\[\d+]$/.test(written.trim());
  const removedLine = readLine(isRemoved ? written : fields.removedline);
  return {
    file: file.trim() === '' ? null : file,
    line: isRemoved ? null : readLine(written),
    ...(removedLine !== null && { removedLine }),
  };
}

/** The first line of a range, whichever way round it is written. Null for line 0, which stands for the whole file. */
function readLine(given: unknown): number | null {
  const numbers =
    typeof given === 'number'
      ? [Math.floor(given)]
      : (textOf(given).match(/\d+/g) ?? []).slice(0, 2).map(Number);
  const lines = numbers.filter((line) => Number.isSafeInteger(line) && line > 0);
  return lines.length === 0 ? null : Math.min(...lines);
}

function readSeverity(given: unknown): Severity | null {
  const text = textOf(given).trim().toLowerCase();
  const meant = closestMatch(text, SEVERITIES);
  return SEVERITIES.find((severity) => SEVERITY_WORDS[severity].test(text) || severity === meant) ?? null;
}

function readConfidence(given: unknown): number | null {
  const text = textOf(given).trim().toLowerCase().replace(',', '.');
  if (/^(very )?low$/.test(text)) return LOW_CONFIDENCE;
  const [, amount, outOf = 100] = /^[~>≥ ]*(\d*\.?\d+)(?: *(?:\/|out of) *([1-9]\d*))?/.exec(text) ?? [];
  if (amount === undefined) return null;
  return Math.min(outOf === 100 ? Number(amount) : (100 * Number(amount)) / Number(outOf), 100);
}

function textOf(given: unknown): string {
  if (given === null || given === undefined) return '';
  if (Array.isArray(given)) return given.map(textOf).join('\n');
  return typeof given === 'string' ? given : JSON.stringify(given);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
