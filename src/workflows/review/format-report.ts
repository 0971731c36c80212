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

const SEVERITY_LABELS = { critical: 'Critical', important: 'Important', minor: 'Minor' };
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
  const present = SEVERITIES.filter((severity) => counted(report, severity).length > 0);
  const counts = present.map((severity) => `${counted(report, severity).length} ${severity}`);
  const grave = report.filtered.filter(needsAttention).length;
  return [...counts, ...(grave > 0 ? [`${grave} critical but not counted`] : [])].join(', ') || 'no findings';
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

interface MarkdownOptions {
  /** Such a finding is only named, since its thread says the rest. */
  hasThread?: (finding: ReviewedFinding) => boolean;
  listsFiltered?: boolean;
}

export function reportAsMarkdown(report: ReviewReport, options: MarkdownOptions = {}): string {
  const { hasThread = () => false, listsFiltered } = options;
  const sections = outlineReport(report, listsFiltered).flatMap(
    ({ heading, paragraphs = [], points = [], findings = [], table }) => [
      `### ${heading}`,
      ...paragraphs.map(withClosedFences),
      points.map((point) => `- ${singleLine(point)}`).join('\n'),
      table ? tableAsMarkdown(table) : '',
      ...findings.flatMap((finding) => {
        const heading = `**${singleLine(finding.title)}**  \n${codeSpan(reportedLocation(finding))} · ${describeConfidence(finding)}`;
        return hasThread(finding) ? [`${heading} · see its thread`] : [heading, ...detailParagraphs(finding)];
      }),
    ],
  );
  const heading = `## Review of ${report.label}: ${describeVerdict(report).replace(/^No/, 'no')}`;
  const scope = `${describeFindingCounts(report).replace(/^n/, 'N')} · ${describeReviewScope(report)}`;
  return printable([heading, scope, ...sections].filter((block) => block !== '').join('\n\n'));
}

/** For a thread or an issue of its own. */
export function findingAsMarkdown(finding: ReviewedFinding): string {
  const heading = `**${SEVERITY_LABELS[finding.severity]}: ${singleLine(finding.title)}**`;
  const footer = `<sub>${describeConfidence(finding)}</sub>`;
  return printable([heading, ...detailParagraphs(finding), footer].join('\n\n'));
}

/** The finding that `findingAsMarkdown` wrote. Null for any other comment. */
export function findingInMarkdown(body: string): Pick<Finding, 'severity' | 'title' | 'evidence'> | null {
  const [, label, title, evidence = ''] =
    /^\s*\*\*(\w+): (.+)\*\*\s*?(?:\n([^]*?))?(?:\n\*\*Fix:|\n<sub>|$)/.exec(body) ?? [];
  const severity = SEVERITIES.find((each) => SEVERITY_LABELS[each] === label);
  return severity && title ? { severity, title, evidence } : null;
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
