import { hideSecrets } from '../../system/secrets.ts';
import { formatCost, plural, singleLine } from '../../system/text.ts';
import {
  describeFindingCounts,
  describeGaps,
  describeReviewScope,
  describeVerdict,
  findingDetails,
  outlineReport,
  reportedLocation,
  unshownFindings,
  type ReportSection,
  type ReportTable,
  type ReviewedFinding,
  type ReviewReport,
} from '../../workflows/review/review.ts';
import { paint } from '../colours.ts';
import { fitSentences } from './sentences.ts';
import { renderTable, terminalWidth, type TableColumn } from './table.ts';
import { wrapIndented } from './wrap.ts';

const VERDICT_COLOURS = {
  BLOCK: 'red',
  REQUEST_CHANGES: 'red',
  APPROVE_WITH_FIXES: 'yellow',
  APPROVE: 'green',
} as const;
const SEVERITY_COLOURS = { critical: 'red', important: 'yellow', minor: 'cyan' } as const;

/** The verdict comes last, where a long report leaves it on the screen. */
export function renderReview(report: ReviewReport, listsFiltered = false): string {
  const { label, request, branch, base, verdict, complete } = report;
  const heading = [
    paint.bold(singleLine(`${label} ${request?.title ?? ''}`)),
    paint.dim(
      fitSentences(
        singleLine(`${label === branch ? 'Into' : `${branch} into`} ${base}, ${describeReviewScope(report)}`),
      ),
    ),
  ];
  const colour = verdict === null ? 'red' : VERDICT_COLOURS[verdict];
  const outcome = paint[colour === 'green' && !complete ? 'yellow' : colour].bold(describeVerdict(report));
  const ending = [
    `${outcome}  ${describeFindingCounts(report)}`,
    ...describeDeltaCounts(report),
    ...describeGaps(report),
    ...footnotes(report, listsFiltered).map((line) => paint.dim(line)),
  ];
  const blocks = [heading, ...outlineReport(report, listsFiltered).map(renderSection), ending];
  return hideSecrets(blocks.map((lines) => lines.join('\n')).join('\n\n'));
}

function describeDeltaCounts({ delta }: ReviewReport): string[] {
  if (delta === null) return [];
  const settled = delta.settled.length > 0 ? `${delta.settled.length} settled, ` : '';
  const counts = `${delta.fixed.length} fixed, ${settled}${delta.stillOpen.length} still open, ${delta.new.length} new`;
  return [`Since the last review: ${counts}`];
}

function renderSection({
  heading,
  paragraphs = [],
  points = [],
  findings = [],
  table,
}: ReportSection): string[] {
  return [
    paint.bold(heading),
    ...paragraphs.map((text) => wrapIndented(text, '  ')),
    ...points.map((point) => wrapIndented(singleLine(point), '  - ')),
    ...(findings.length > 0 ? [findings.map(renderFinding).join('\n\n')] : []),
    ...(table ? [renderReportTable(table)] : []),
  ];
}

function renderReportTable({ headings, rows }: ReportTable): string {
  const cuts = ['start', 'end'] as const;
  const columns = headings.map((heading, at): TableColumn<string[]> => ({
    heading,
    cell: (row) => row[at] ?? '',
    cut: cuts[at],
  }));
  return renderTable(columns, rows, terminalWidth() - 2).replace(/^/gm, '  ');
}

function renderFinding(finding: ReviewedFinding): string {
  const { id, severity, title, confidence, reviewers, withheld, edit } = finding;
  const choice = withheld ? ', not to be posted' : edit ? ', edited' : '';
  const place = paint[SEVERITY_COLOURS[severity]](singleLine(reportedLocation(finding)));
  return [
    `  ${place}  ${paint.dim(`${severity}, confidence ${Math.round(confidence)}, ${reviewers.join(' + ')}, ID ${id}${choice}`)}`,
    paint.bold(wrapIndented(singleLine(title), '    ')),
    ...findingDetails(finding).map(({ label, text }) =>
      wrapIndented(label === '' ? text : `${label}: ${text}`, '    '),
    ),
  ].join('\n');
}

function footnotes(report: ReviewReport, listsFiltered: boolean): string[] {
  const { reused, costUsd } = report;
  const unshown = listsFiltered ? [] : unshownFindings(report);
  const count = (wanted: string): number => unshown.filter(({ filter }) => filter === wanted).length;
  const [doubtful, suppressed, misplaced] = [count('doubtful'), count('overridden'), count('misplaced')];
  return [
    doubtful > 0 && `${plural(doubtful, 'less certain finding')} not shown: add --all`,
    suppressed > 0 &&
      `${plural(suppressed, 'finding')} suppressed by .claude/review-overrides.json: add --all`,
    misplaced > 0 && `${plural(misplaced, 'minor finding')} about no real file not shown: add --all`,
    reused
      ? 'Kept from an earlier review of this commit. For a new one: add --fresh'
      : costUsd > 0 && `Cost ${formatCost(costUsd)}`,
  ].filter((line) => line !== false);
}
