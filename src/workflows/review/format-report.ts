// The wording of a review's report, which the terminal shares, and its form as Markdown.
import {
  codeSpan,
  describeFilteredFinding,
  describeMove,
  describeOtherReports,
  findingLocation,
  needsAttention,
  SEVERITIES,
  type FilteredFinding,
  type Finding,
} from '../../core/review/index.ts';
import { joinTruncated, plural, printable, singleLine } from '../../system/text.ts';
import type { DeltaEntry } from './earlier-findings.ts';
import type { ReviewedFinding, ReviewReport } from './report.ts';
import { isApprovingVerdict, isCounted } from './verdict.ts';

/** One part of a report, before it is set as Markdown or for a terminal. */
export interface ReportSection {
  heading: string;
  paragraphs?: string[];
  points?: string[];
  findings?: ReviewedFinding[];
  table?: ReportTable;
}

export interface ReportTable {
  headings: string[];
  /** The first cell of each is a location. */
  rows: string[][];
}

export const SEVERITY_LABELS = { critical: 'Critical', important: 'Important', minor: 'Minor' };
const STAND_LABELS = { found: 'found', disputes: 'disputes', silent: '-', failed: 'failed' };

/** The sections that have anything in them, in the order that they are read. */
export function outlineReport(report: ReviewReport, listsFiltered = false): ReportSection[] {
  const { reviewers, findings, concerns, failedReviewers, leftOut, unread } = report;
  const remarksOf = (reviewer: string): Omit<ReportSection, 'heading'> => {
    const { summary = '', notes } = reviewers.find(({ name }) => name === reviewer) ?? {};
    return { paragraphs: summary.trim() === '' ? [] : [summary], points: notes };
  };
  const doubtful = findings.filter((finding) => !isCounted(finding) && finding.severity !== 'critical');
  const grave = report.filtered
    .filter(needsAttention)
    .map((finding) => ({ ...finding, needsHuman: true, disputedBy: [] }));
  const reasons = new Map(unread.map(({ path, reason }) => [`the content of ${path}`, ` (${reason})`]));
  const notDone = failedReviewers.map((name) => `The ${name} review could not be done.`);
  const sections: ReportSection[] = [
    { heading: 'Summary', ...remarksOf('code') },
    { heading: 'Strengths', points: [...new Set(reviewers.flatMap(({ strengths }) => strengths))] },
    ...SEVERITIES.map((each) => ({ heading: SEVERITY_LABELS[each], findings: counted(report, each) })),
    { heading: 'Critical if true (not counted)', findings: grave },
    { heading: 'Less certain (not counted)', findings: doubtful },
    {
      heading: 'Filtered out',
      points: listsFiltered ? unshownFindings(report).map(describeFilteredFinding) : [],
    },
    { heading: 'Process', ...remarksOf('process') },
    { heading: 'Security', ...remarksOf('security') },
    ...concerns.map((each) => ({
      heading: `Concern: ${singleLine(each.concern)}`,
      paragraphs: [each.answer],
    })),
    { heading: describeLastReview(report), points: describeDelta(report) },
    { heading: 'Agreement', table: agreementTable(report) },
    {
      heading: 'Not covered',
      points: [...notDone, ...leftOut.map((what) => `Left out: ${what}${reasons.get(what) ?? ''}.`)],
    },
    { heading: 'Recommendations', points: report.recommendations },
  ];
  return sections.filter((each) =>
    [each.paragraphs, each.points, each.findings, each.table?.rows].some((list) => list?.length),
  );
}

function describeLastReview({ delta }: ReviewReport): string {
  return delta?.since ? `Since the review of ${delta.since.slice(0, 7)}` : 'Since the last review';
}

function describeDelta({ delta, findings }: ReviewReport): string[] {
  if (delta === null) return [];
  const point = (label: string, entry: Pick<DeltaEntry, 'file' | 'line' | 'title'>, reason = ''): string =>
    `${label}: ${findingLocation(entry)}: ${entry.title.replace(/\.$/, '')}. ${reason}`.trim();
  return [
    ...delta.fixed.map((each) => point('Fixed', each, each.reason)),
    ...delta.settled.map((each) => point('Settled', each, each.reason)),
    ...delta.stillOpen.map((each) => point('Still open', each, each.reason)),
    ...findings.filter(({ id }) => delta.new.includes(id)).map((each) => point('New', each)),
  ];
}

/** The filtered findings that the report does not spell out. */
export function unshownFindings({ findings, filtered }: ReviewReport): FilteredFinding[] {
  const isShown = ({ reports, severity }: Finding): boolean =>
    findings.some((shown) => shown.reports === reports && shown.severity === severity);
  return filtered.filter((finding) => !needsAttention(finding) && !isShown(finding));
}

/** Labelled paragraphs about one finding. The evidence has no label. */
export function findingDetails(finding: ReviewedFinding): { label: string; text: string }[] {
  const { evidence, fix, reports, disputedBy } = finding;
  return [
    { label: '', text: evidence },
    { label: 'Exploit', text: reports.find(({ exploit }) => exploit?.trim())?.exploit ?? '' },
    { label: 'Fix', text: fix },
    { label: 'Place', text: describeMove(finding) },
    { label: 'Not counted', text: finding.why ?? '' },
    ...describeOtherReports(finding).map((text) => ({ label: 'Also reported as', text })),
    ...disputedBy.map(({ reviewer, reason }) => ({
      label: 'Needs a person',
      text: `The ${reviewer} review holds this to be right: ${reason}`,
    })),
  ].filter(({ text }) => text.trim() !== '');
}

export function reportedLocation({ file, line, removedLine, reportedAt }: Finding): string {
  const location = findingLocation({ file, line: removedLine ?? line, reportedAt });
  return removedLine === undefined ? location : `${location} (removed)`;
}

/** Such as "1 critical, 2 important". */
export function describeFindingCounts(report: ReviewReport): string {
  const counts = describeCounted(report);
  const grave = report.filtered.filter(needsAttention).length;
  return [...counts, ...(grave > 0 ? [`${grave} critical but not counted`] : [])].join(', ') || 'no findings';
}

export function describeCounted(report: ReviewReport): string[] {
  const present = SEVERITIES.filter((severity) => counted(report, severity).length > 0);
  return present.map((severity) => `${counted(report, severity).length} ${severity}`);
}

/** The verdict, which never stands alone if part of the review is missing. */
export function describeVerdict(report: ReviewReport): string {
  if (report.verdict === null) return 'No verdict';
  if (report.complete) return report.verdict;
  return `${report.verdict}, ${isApprovingVerdict(report.verdict) ? 'but' : 'and'} INCOMPLETE`;
}

/** What an incomplete review lacks, in whole sentences. */
export function describeGaps({ failedReviewers, unread }: ReviewReport): string[] {
  const code = unread.filter(({ isCode }) => isCode).map(({ path }) => singleLine(path));
  return [
    ...(failedReviewers.length > 0 ? [`The ${failedReviewers.join(' and ')} review could not be done.`] : []),
    ...(code.length > 0 ? [`No reviewer read ${joinTruncated(code)}.`] : []),
  ];
}

function counted({ findings }: ReviewReport, severity: Finding['severity']): ReviewedFinding[] {
  return findings.filter((finding) => isCounted(finding) && finding.severity === severity);
}

export function describeReviewScope({ head, size, ci }: ReviewReport): string {
  const amounts = `${plural(size.commits, 'commit')}, ${plural(size.files, 'file')}, ${plural(size.lines, 'changed line')}`;
  const checks = ci === null ? [] : [ci === 'no_ci' ? 'no CI' : `CI ${ci.replace('_', ' ')}`];
  return [`at ${head.slice(0, 7)}`, amounts, ...checks].join(', ');
}

function agreementTable({ agreement, findings }: ReviewReport): ReportTable {
  const locations = findings.map(reportedLocation);
  return {
    headings: ['Place', 'Finding', ...Object.keys(agreement[0]?.reviewers ?? {})],
    rows: agreement.map(({ title, reviewers }, at) => [
      singleLine(locations[at] ?? ''),
      singleLine(title),
      ...Object.values(reviewers).map((stand) => STAND_LABELS[stand]),
    ]),
  };
}

function tableAsMarkdown({ headings, rows }: ReportTable): string {
  const body = rows.map(([place = '', ...rest]) => [codeSpan(place), ...rest]);
  const lines = [headings, headings.map(() => '---'), ...body];
  return lines
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
}

/** For `--output`. What goes to a forge is in posted-text.ts. */
export function reportAsMarkdown(report: ReviewReport, listsFiltered = false): string {
  const finding = (each: ReviewedFinding): string[] => {
    const weight = `confidence ${Math.round(each.confidence)} · ${each.reviewers.join(', ')}`;
    const heading = `**${singleLine(each.title)}**  \n${codeSpan(reportedLocation(each))} · ${weight}`;
    return [heading, ...findingDetails(each).map(labelledParagraph)];
  };
  const sections = outlineReport(report, listsFiltered).flatMap((each) => sectionAsMarkdown(each, finding));
  const heading = `## Review of ${report.label}: ${describeVerdict(report).replace(/^No/, 'no')}`;
  const scope = `${describeFindingCounts(report).replace(/^n/, 'N')} · ${describeReviewScope(report)}`;
  return printable([heading, scope, ...sections].filter((block) => block !== '').join('\n\n'));
}

/** Its blocks, some of which may be empty. */
export function sectionAsMarkdown(
  { heading, paragraphs = [], points = [], findings = [], table }: ReportSection,
  findingBlocks: (finding: ReviewedFinding) => string[],
): string[] {
  return [
    `### ${heading}`,
    ...paragraphs.map(withClosedFences),
    points.map((point) => `- ${singleLine(point)}`).join('\n'),
    table ? tableAsMarkdown(table) : '',
    ...findings.flatMap(findingBlocks),
  ];
}

export function labelledParagraph({ label, text }: { label: string; text: string }): string {
  const gap = /^\s*```/.test(text) ? '\n\n' : ' ';
  return label === '' ? withClosedFences(text) : `**${label}:**${gap}${withClosedFences(text)}`;
}

/** A code block that a model left open would swallow the rest of the report. */
function withClosedFences(text: string): string {
  const fences = text.match(/^ {0,3}```/gm) ?? [];
  return `${text.trim()}${fences.length % 2 === 1 ? '\n```' : ''}`;
}
