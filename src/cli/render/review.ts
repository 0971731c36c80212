import { hideSecrets } from '../../system/secrets.ts';
import { formatCost, plural, singleLine } from '../../system/text.ts';
import {
  describeFindingCounts,
  describeReviewScope,
  findingDetails,
  outlineReport,
  reportedLocation,
  type ReportSection,
  type ReviewedFinding,
  type ReviewReport,
} from '../../workflows/review/review.ts';
import { paint } from '../colours.ts';
import { wrapIndented } from './wrap.ts';

const VERDICT_COLOURS = {
  BLOCK: 'red',
  REQUEST_CHANGES: 'red',
  APPROVE_WITH_FIXES: 'yellow',
  APPROVE: 'green',
} as const;
const SEVERITY_COLOURS = { critical: 'red', important: 'yellow', minor: 'cyan' } as const;

/** The verdict comes last, where a long report leaves it on the screen. */
export function renderReview(report: ReviewReport): string {
  const { label, request, branch, base, verdict } = report;
  const heading = [
    paint.bold(singleLine(`${label} ${request?.title ?? ''}`)),
    paint.dim(singleLine(`${branch} into ${base}, ${describeReviewScope(report)}`)),
  ];
  const outcome =
    verdict === null ? paint.red.bold('No verdict') : paint[VERDICT_COLOURS[verdict]].bold(verdict);
  const missing =
    report.failedReviewers.length > 0 ? `, without the ${report.failedReviewers.join(' and ')} review` : '';
  const ending = [
    `${outcome}  ${describeFindingCounts(report)}${missing}`,
    ...footnotes(report).map((line) => paint.dim(line)),
  ];
  const blocks = [heading, ...outlineReport(report).map(renderSection), ending];
  return hideSecrets(blocks.map((lines) => lines.join('\n')).join('\n\n'));
}

function renderSection({ heading, paragraphs = [], points = [], findings = [] }: ReportSection): string[] {
  return [
    paint.bold(heading),
    ...paragraphs.map((text) => wrapIndented(text, '  ')),
    ...points.map((point) => wrapIndented(singleLine(point), '  - ')),
    ...(findings.length > 0 ? [findings.map(renderFinding).join('\n\n')] : []),
  ];
}

function renderFinding(finding: ReviewedFinding): string {
  const { severity, title, confidence, reviewers } = finding;
  const place = paint[SEVERITY_COLOURS[severity]](singleLine(reportedLocation(finding)));
  return [
    `  ${place}  ${paint.dim(`${severity}, confidence ${Math.round(confidence)}, ${reviewers.join(' + ')}`)}`,
    paint.bold(wrapIndented(singleLine(title), '    ')),
    ...findingDetails(finding).map(({ label, text }) =>
      wrapIndented(label === '' ? text : `${label}: ${text}`, '    '),
    ),
  ].join('\n');
}

function footnotes({ hidden: { doubtful, suppressed, misplaced }, reused, costUsd }: ReviewReport): string[] {
  return [
    doubtful > 0 && `${plural(doubtful, 'less certain finding')} not shown: add --all`,
    suppressed > 0 && `${plural(suppressed, 'finding')} suppressed by .claude/review-overrides.json`,
    misplaced > 0 && `${plural(misplaced, 'finding')} dropped for naming no real file or line`,
    reused
      ? 'Kept from an earlier review of this commit. For a new one: add --fresh'
      : `Cost ${formatCost(costUsd)}`,
  ].filter((line) => line !== false);
}
