// The text in which a person edits a review before it is posted, and how it is read back.
import { SEVERITIES } from '../../core/review/index.ts';
import { printable, singleLine } from '../../system/text.ts';
import { reportedLocation, SEVERITY_LABELS } from './format-report.ts';
import type { FindingEdit } from './opinions.ts';
import { findingText } from './posted-text.ts';
import type { ReviewedFinding } from './report.ts';

const INSTRUCTIONS = `Edit what will be posted, and leave the lines that start with === as they are.
A finding's first line is its severity and its title, and the rest is Markdown.
To leave a finding out, delete its text. To cancel, empty the whole file.`;
const DIVIDER = /^=== (summary$|[\da-f]{6}\b).*$/m;
const FIRST_LINE = /^(?:(critical|important|minor)\s*:\s*)?(.*)$/i;

export interface EditedDraft {
  remarks: string;
  /** Only the findings that differ from what was shown. */
  edits: Record<string, FindingEdit>;
  deleted: string[];
}

export function draftOfFindings(findings: readonly ReviewedFinding[], remarks: string): string {
  const parts = findings.map(
    (finding) => `=== ${finding.id} ${singleLine(reportedLocation(finding))}\n${shownText(finding)}`,
  );
  return `${[INSTRUCTIONS, `=== summary\n${withoutDividers(remarks)}`, ...parts].join('\n\n')}\n`;
}

export function readDraft(
  text: string,
  findings: readonly ReviewedFinding[],
): EditedDraft | { problem: string } {
  const [, ...pieces] = text.replaceAll('\r\n', '\n').split(DIVIDER);
  if (pieces.length === 0) return { problem: 'The text has no line that starts with ===.' };
  const parts = new Map<string, string>();
  for (let at = 0; at < pieces.length; at += 2) {
    const name = pieces[at] ?? '';
    if (parts.has(name)) return { problem: `The line "=== ${name}" is there twice.` };
    if (name !== 'summary' && !findings.some(({ id }) => id === name))
      return { problem: `No finding has the ID ${name}.` };
    parts.set(name, pieces[at + 1]?.trim() ?? '');
  }

  const draft: EditedDraft = { remarks: parts.get('summary') ?? '', edits: {}, deleted: [] };
  for (const finding of findings) {
    const written = parts.get(finding.id) ?? '';
    if (written === '') draft.deleted.push(finding.id);
    if (written === '' || written === shownText(finding)) continue;
    const [first = '', ...rest] = written.split('\n');
    const [, label, title = ''] = FIRST_LINE.exec(first.trim()) ?? [];
    if (title === '') return { problem: `The finding ${finding.id} has no title.` };
    const severity =
      SEVERITIES.find((each) => each === label?.toLowerCase()) ?? (finding.edit ?? finding).severity;
    draft.edits[finding.id] = { severity, title, text: rest.join('\n').trim() };
  }
  return draft;
}

function shownText(finding: ReviewedFinding): string {
  const { severity, title } = finding.edit ?? finding;
  return withoutDividers(
    `${SEVERITY_LABELS[severity]}: ${singleLine(title)}\n\n${findingText(finding)}`,
  ).trim();
}

/** A reviewer may quote a line that looks like one. */
function withoutDividers(text: string): string {
  return printable(text).replace(new RegExp(DIVIDER, 'gm'), ' $&');
}
