import { printable, singleLine } from '../../system/text.ts';
import { detailsOf, outline, scopeOf, SEVERITY_WORDS, tally, whereIs } from './report-outline.ts';
import type { ReviewedFinding, ReviewReport } from './report.ts';

/** Only a finding that is written out in full has this. */
export const FIX_LABEL = '**Fix:**';

/** The whole report. A finding that `hasThread` is only named, since its thread says the rest. */
export function reportAsMarkdown(
  report: ReviewReport,
  hasThread: (finding: ReviewedFinding) => boolean = () => false,
): string {
  const sections = outline(report).flatMap(({ heading, paragraphs = [], points = [], findings = [] }) => [
    `### ${heading}`,
    ...paragraphs.map(contained),
    points.map((point) => `- ${singleLine(point)}`).join('\n'),
    ...findings.flatMap((finding) => [
      `**${singleLine(finding.title)}**  \n${code(whereIs(finding))} · ${standing(finding)}${hasThread(finding) ? ' · see its thread' : ''}`,
      ...(hasThread(finding) ? [] : details(finding)),
    ]),
  ]);
  const heading = `## Review of ${report.label}: ${report.verdict ?? 'no verdict'}`;
  const scope = `${tally(report).replace(/^n/, 'N')} · ${scopeOf(report)}`;
  return printable([heading, scope, ...sections].filter((block) => block !== '').join('\n\n'));
}

/** For a thread or an issue of its own. */
export function findingAsMarkdown(finding: ReviewedFinding): string {
  const heading = `**${SEVERITY_WORDS[finding.severity]}: ${singleLine(finding.title)}**`;
  return printable([heading, ...details(finding), `<sub>${standing(finding)}</sub>`].join('\n\n'));
}

/** A code span that no backtick in the text can end. */
export function code(text: string): string {
  const longest = Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length));
  const [ticks, gap] = ['`'.repeat(longest + 1), longest > 0 ? ' ' : ''];
  return `${ticks}${gap}${singleLine(text)}${gap}${ticks}`;
}

function standing({ confidence, reviewers }: ReviewedFinding): string {
  return `confidence ${Math.round(confidence)} · ${reviewers.join(', ')}`;
}

function details(finding: ReviewedFinding): string[] {
  return detailsOf(finding).map(({ label, text }) => {
    const gap = /^\s*```/.test(text) ? '\n\n' : ' ';
    return label === '' ? contained(text) : `**${label}:**${gap}${contained(text)}`;
  });
}

/** A code block that a model left open would swallow the rest of the report. */
function contained(text: string): string {
  const fences = text.match(/^ {0,3}```/gm) ?? [];
  return `${text.trim()}${fences.length % 2 === 1 ? '\n```' : ''}`;
}
