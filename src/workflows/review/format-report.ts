// The wording of a review's report, which the terminal shares, and its form as Markdown.
import { codeSpan, findingLocation, SEVERITIES, type Finding } from '../../core/review/index.ts';
import { plural, printable, singleLine } from '../../system/text.ts';
import type { ReviewedFinding, ReviewReport } from './report.ts';
import { isCounted } from './verdict.ts';

/** One part of a report, before it is set as Markdown or for a terminal. */
export interface ReportSection {
  heading: string;
  paragraphs?: string[];
  points?: string[];
  findings?: ReviewedFinding[];
}

const SEVERITY_LABELS = { critical: 'Critical', important: 'Important', minor: 'Minor' };

/** The sections that have anything in them, in the order that they are read. */
export function outlineReport(report: ReviewReport): ReportSection[] {
  const { reviewers, findings, concerns, failedReviewers, leftOut } = report;
  const remarksOf = (reviewer: string): Omit<ReportSection, 'heading'> => {
    const { summary = '', notes } = reviewers.find(({ name }) => name === reviewer) ?? {};
    return { paragraphs: summary.trim() === '' ? [] : [summary], points: notes };
  };
  const doubtful = findings.filter((finding) => !isCounted(finding));
  const notDone = failedReviewers.map((name) => `The ${name} review could not be done.`);
  const sections: ReportSection[] = [
    { heading: 'Summary', ...remarksOf('code') },
    { heading: 'Strengths', points: [...new Set(reviewers.flatMap(({ strengths }) => strengths))] },
    ...SEVERITIES.map((each) => ({ heading: SEVERITY_LABELS[each], findings: counted(report, each) })),
    { heading: 'Less certain (not counted)', findings: doubtful },
    { heading: 'Process', ...remarksOf('process') },
    { heading: 'Security', ...remarksOf('security') },
    ...concerns.map((each) => ({
      heading: `Concern: ${singleLine(each.concern)}`,
      paragraphs: [each.answer],
    })),
    { heading: 'Agreement', points: agreements(findings) },
    { heading: 'Not covered', points: [...notDone, ...leftOut.map((what) => `Left out: ${what}.`)] },
  ];
  return sections.filter((each) =>
    [each.paragraphs, each.points, each.findings].some((list) => list?.length),
  );
}

/** Labelled paragraphs about one finding. The evidence has no label. */
export function findingDetails(finding: ReviewedFinding): { label: string; text: string }[] {
  const { title, evidence, fix, reports, disputedBy } = finding;
  const others = reports.filter((report) => report.title !== title);
  return [
    { label: '', text: evidence },
    { label: 'Exploit', text: reports.find(({ exploit }) => exploit?.trim())?.exploit ?? '' },
    { label: 'Fix', text: fix },
    ...others.map((each) => ({ label: 'Also here', text: `${each.title.replace(/\.?$/, '.')} ${each.fix}` })),
    ...disputedBy.map(({ reviewer, reason }) => ({
      label: 'Needs a person',
      text: `The ${reviewer} review holds this to be right: ${reason}`,
    })),
  ].filter(({ text }) => text.trim() !== '');
}

export function reportedLocation({ file, line, removedLine }: Finding): string {
  const location = findingLocation({ file, line: removedLine ?? line });
  return removedLine === undefined ? location : `${location} (removed)`;
}

/** Such as "1 critical, 2 important". */
export function describeFindingCounts(report: ReviewReport): string {
  const present = SEVERITIES.filter((severity) => counted(report, severity).length > 0);
  const counts = present.map((severity) => `${counted(report, severity).length} ${severity}`);
  return counts.join(', ') || 'no findings';
}

function counted({ findings }: ReviewReport, severity: Finding['severity']): ReviewedFinding[] {
  return findings.filter((finding) => isCounted(finding) && finding.severity === severity);
}

export function describeReviewScope({ head, size, ci }: ReviewReport): string {
  const amounts = `${plural(size.commits, 'commit')}, ${plural(size.files, 'file')}, ${plural(size.lines, 'changed line')}`;
  const checks = ci === null ? [] : [ci === 'no_ci' ? 'no CI' : `CI ${ci.replace('_', ' ')}`];
  return [`at ${head.slice(0, 7)}`, amounts, ...checks].join(', ');
}

function agreements(findings: readonly ReviewedFinding[]): string[] {
  return findings.flatMap((finding) => {
    const [agreed, against] = [finding.reviewers, finding.disputedBy.map(({ reviewer }) => reviewer)];
    if (agreed.length === 1 && against.length === 0) return [];
    const dispute = against.length === 0 ? '' : `; disputed by ${[...new Set(against)].join(' and ')}`;
    return [`${reportedLocation(finding)}: found by ${agreed.join(' and ')}${dispute}`];
  });
}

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
      ...findings.flatMap((finding) => {
        const heading = `**${singleLine(finding.title)}**  \n${codeSpan(reportedLocation(finding))} · ${describeConfidence(finding)}`;
        return hasThread(finding) ? [`${heading} · see its thread`] : [heading, ...detailParagraphs(finding)];
      }),
    ],
  );
  const heading = `## Review of ${report.label}: ${report.verdict ?? 'no verdict'}`;
  const scope = `${describeFindingCounts(report).replace(/^n/, 'N')} · ${describeReviewScope(report)}`;
  return printable([heading, scope, ...sections].filter((block) => block !== '').join('\n\n'));
}

/** For a thread or an issue of its own. */
export function findingAsMarkdown(finding: ReviewedFinding): string {
  const heading = `**${SEVERITY_LABELS[finding.severity]}: ${singleLine(finding.title)}**`;
  const footer = `<sub>${describeConfidence(finding)}</sub>`;
  return printable([heading, ...detailParagraphs(finding), footer].join('\n\n'));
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
