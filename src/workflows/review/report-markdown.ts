import { printable, singleLine } from '../../system/text.ts';
import {
  findingDetails,
  outlineReport,
  describeReviewScope,
  SEVERITY_LABELS,
  describeFindingCounts,
  reportedLocation,
} from './report-outline.ts';
import type { ReviewedFinding, ReviewReport } from './report.ts';

/** Only a finding that is written out in full has this. */
export const FIX_LABEL = '**Fix:**';

/** The whole report. A finding that `hasThread` is only named, since its thread says the rest. */
export function reportAsMarkdown(
  report: ReviewReport,
  hasThread: (finding: ReviewedFinding) => boolean = () => false,
): string {
  const sections = outlineReport(report).flatMap(
    ({ heading, paragraphs = [], points = [], findings = [] }) => [
      `### ${heading}`,
      ...paragraphs.map(withClosedFences),
      points.map((point) => `- ${singleLine(point)}`).join('\n'),
      ...findings.flatMap((finding) => [
        `**${singleLine(finding.title)}**  \n${markdownCodeSpan(reportedLocation(finding))} · ${describeConfidence(finding)}${hasThread(finding) ? ' · see its thread' : ''}`,
        ...(hasThread(finding) ? [] : detailParagraphs(finding)),
      ]),
    ],
  );
  const heading = `## Review of ${report.label}: ${report.verdict ?? 'no verdict'}`;
  const scope = `${describeFindingCounts(report).replace(/^n/, 'N')} · ${describeReviewScope(report)}`;
  return printable([heading, scope, ...sections].filter((block) => block !== '').join('\n\n'));
}

/** For a thread or an issue of its own. */
export function findingAsMarkdown(finding: ReviewedFinding): string {
  const heading = `**${SEVERITY_LABELS[finding.severity]}: ${singleLine(finding.title)}**`;
  return printable(
    [heading, ...detailParagraphs(finding), `<sub>${describeConfidence(finding)}</sub>`].join('\n\n'),
  );
}

/** A code span that no backtick in the text can end. */
export function markdownCodeSpan(text: string): string {
  const longest = Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length));
  const [ticks, gap] = ['`'.repeat(longest + 1), longest > 0 ? ' ' : ''];
  return `${ticks}${gap}${singleLine(text)}${gap}${ticks}`;
}

function describeConfidence({ confidence, reviewers }: ReviewedFinding): string {
  return `confidence ${Math.round(confidence)} · ${reviewers.join(', ')}`;
}

function detailParagraphs(finding: ReviewedFinding): string[] {
  return findingDetails(finding).map(({ label, text }) => {
    const gap = /^\s*```/.test(text) ? '\n\n' : ' ';
    return label === '' ? withClosedFences(text) : `**${label}:**${gap}${withClosedFences(text)}`;
  });
}

/** A code block that a model left open would swallow the rest of the report. */
function withClosedFences(text: string): string {
  const fences = text.match(/^ {0,3}```/gm) ?? [];
  return `${text.trim()}${fences.length % 2 === 1 ? '\n```' : ''}`;
}
