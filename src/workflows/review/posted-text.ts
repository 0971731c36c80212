// A review as its readers on the forge get it. They have never seen wtx, so none of its scores or names for things appear.
import {
  codeSpan,
  findingLocation,
  needsAttention,
  SEVERITIES,
  type Finding,
} from '../../core/review/index.ts';
import { printable, singleLine } from '../../system/text.ts';
import type { DeltaEntry } from './earlier-findings.ts';
import {
  describeCounted,
  describeReviewScope,
  labelledParagraph,
  outlineReport,
  reportedLocation,
  sectionAsMarkdown,
  SEVERITY_LABELS,
  type ReportSection,
} from './format-report.ts';
import { recommendNextSteps } from './recommendations.ts';
import type { ReviewedFinding, ReviewReport } from './report.ts';
import { isApprovingVerdict, reviewVerdict, type ReviewVerdict } from './verdict.ts';

const VERDICT_WORDS: Record<ReviewVerdict, string> = {
  BLOCK: 'do not merge',
  REQUEST_CHANGES: 'changes needed',
  APPROVE_WITH_FIXES: 'good, with fixes to make',
  APPROVE: 'looks good',
};
const HEADINGS = new Map([
  ['Critical if true (not counted)', 'Possibly critical, but not confirmed'],
  ['Less certain (not counted)', 'Less certain'],
]);
/** The reviewers' own prose, which may speak of any finding. */
const REMARKS = ['Summary', 'Strengths', 'Process', 'Security'];

/** The report without the findings that the person left out, and with their edits. Its verdict follows from what is left. */
export function reportToPost(report: ReviewReport): ReviewReport {
  const chosen = <T extends Finding & Pick<ReviewedFinding, 'withheld' | 'edit'>>(all: readonly T[]): T[] =>
    all.filter(({ withheld }) => !withheld).map(asEdited);
  const [findings, filtered] = [chosen(report.findings), chosen(report.filtered)];
  const { failedReviewers, unread } = report;
  const verdict = reviewVerdict(
    findings,
    failedReviewers.length,
    unread.some(({ isCode }) => isCode),
  );
  const isWhole = findings.length + filtered.length === report.findings.length + report.filtered.length;
  const ownSteps = recommendNextSteps(report);
  const advice = isWhole ? report.recommendations.filter((step) => !ownSteps.includes(step)) : [];
  const steps = recommendNextSteps({ findings, filtered, unread, failedReviewers: [] });
  const remarks = report.remarks ?? (isWhole ? null : '');
  const withheld = report.findings.filter((finding) => finding.withheld).map(({ id }) => id);
  const delta = report.delta && {
    ...report.delta,
    stillOpen: report.delta.stillOpen.filter(
      ({ finding }) => finding === null || !withheld.includes(finding),
    ),
  };
  return { ...report, findings, filtered, verdict, remarks, delta, recommendations: [...steps, ...advice] };
}

/** The reviewers' titles stay among its reports, so that an edited finding is still known as the same fault. */
function asEdited<T extends Finding & Pick<ReviewedFinding, 'edit'>>(finding: T): T {
  if (finding.edit === null) return finding;
  const { severity, title, text: evidence } = finding.edit;
  const originals = finding.reports.map((report) => ({ ...report, severity }));
  const reports = [...originals.slice(0, 1).map((report) => ({ ...report, title, evidence })), ...originals];
  return { ...finding, severity, title, evidence, reports };
}

/** Takes the result of `reportToPost`. A finding that has a thread is only named, since its thread says the rest. */
export function summaryToPost(
  report: ReviewReport,
  hasThread: (finding: ReviewedFinding | DeltaEntry) => boolean,
): string {
  const finding = (each: ReviewedFinding): string[] => {
    const heading = `**${singleLine(each.title)}**  \n${codeSpan(reportedLocation(each))}`;
    return hasThread(each) ? [`${heading} · see its thread`] : [heading, findingText(each)];
  };
  const isKept = ({ heading, table }: ReportSection): boolean =>
    table === undefined && (report.remarks === null || !REMARKS.includes(heading));
  const sections = outlineReport({ ...report, delta: null, unread: [] })
    .filter(isKept)
    .map((section) => ({ ...section, heading: HEADINGS.get(section.heading) ?? section.heading }));
  const blocks = [
    `## Review of ${report.label}: ${describeOutcome(report)}`,
    `${describeCounts(report)} · ${describeReviewScope(report)}`,
    report.remarks ?? '',
    ...[...changesSinceLastPosted(report, hasThread), ...sections].flatMap((each) =>
      sectionAsMarkdown(each, finding),
    ),
  ];
  return printable(blocks.filter((block) => block !== '').join('\n\n'));
}

/** The reviewers' prose, as the summary would have it. */
export function remarksAsMarkdown(report: ReviewReport): string {
  return outlineReport(report)
    .filter(({ heading }) => REMARKS.includes(heading))
    .flatMap((section) => sectionAsMarkdown(section, () => []))
    .filter((block) => block !== '')
    .join('\n\n');
}

/** An earlier finding that is still open weighs here, even if no reviewer came upon it again. */
function describeOutcome({ verdict, complete, delta }: ReviewReport): string {
  if (verdict === null) return 'no verdict';
  const open = (delta?.stillOpen ?? []).filter(({ wasPosted, finding }) => wasPosted && finding === null);
  const isOpen = (wanted: Finding['severity']): boolean => open.some(({ severity }) => severity === wanted);
  let weighed = verdict;
  if (isApprovingVerdict(verdict) && isOpen('important')) weighed = 'APPROVE_WITH_FIXES';
  if (isApprovingVerdict(verdict) && isOpen('critical')) weighed = 'REQUEST_CHANGES';
  return `${VERDICT_WORDS[weighed]}${complete ? '' : ' (this review is incomplete)'}`;
}

function describeCounts(report: ReviewReport): string {
  const grave = report.filtered.filter(needsAttention).length;
  const counts = [...describeCounted(report), ...(grave > 0 ? [`${grave} possibly critical`] : [])];
  return counts.join(', ') || (report.delta?.stillOpen.length ? 'No new findings' : 'No findings');
}

/** Readers know only the earlier findings that were posted. To them, any other finding is new. */
function changesSinceLastPosted(
  { delta, findings }: ReviewReport,
  hasThread: (entry: DeltaEntry) => boolean,
): ReportSection[] {
  const posted = (list: 'fixed' | 'settled' | 'stillOpen'): DeltaEntry[] =>
    delta?.[list].filter(({ wasPosted }) => wasPosted) ?? [];
  const point = (label: string, title: string, place: string, reason = ''): string =>
    `**${label}:** ${title} (${codeSpan(place)})${reason && `. ${reason}`}`;
  // With no open thread and no place among the findings, this line is all that `wt fix` can go by.
  const remedy = (entry: DeltaEntry): string =>
    entry.finding !== null || hasThread(entry) ? '' : ` **Fix:** ${entry.fix || 'See the earlier comment.'}`;
  const points = [
    ...posted('fixed').map((each) => point('Fixed', each.title, each.file ?? findingLocation(each))),
    ...posted('settled').map((each) => point('Settled', each.title, each.file ?? findingLocation(each))),
    ...posted('stillOpen').map((each) =>
      point('Still open', each.title, findingLocation(each), each.reason + remedy(each)),
    ),
  ];
  const fresh = findings.filter(({ id }) => !posted('stillOpen').some(({ finding }) => finding === id));
  const news = fresh.map((each) => point('New', each.title, reportedLocation(each)));
  return points.length === 0 ? [] : [{ heading: 'Since the last review', points: [...points, ...news] }];
}

/** For a thread or an issue of its own. */
export function findingAsMarkdown(finding: ReviewedFinding): string {
  const heading = `**${SEVERITY_LABELS[finding.severity]}: ${singleLine(finding.title)}**`;
  return printable(`${heading}\n\n${findingText(finding)}`).trim();
}

/** The finding that `findingAsMarkdown` wrote. Null for any other comment. */
export function findingInMarkdown(
  posted: string,
): Pick<Finding, 'severity' | 'title' | 'evidence' | 'fix'> | null {
  // `modelTextToPost` has escaped what looks like HTML.
  const body = posted.replaceAll('&lt;', '<');
  const [, label, title, evidence = ''] =
    /^\s*\*\*(\w+): (.+)\*\*\s*?(?:\n([^]*?))?(?:\n\*\*Fix:|\n<sub>|$)/.exec(body) ?? [];
  const severity = SEVERITIES.find((each) => SEVERITY_LABELS[each] === label);
  const fix = /\n\*\*Fix:\*\*([^]*?)(?:\n\*\*|\n<sub>|$)/.exec(body)?.[1]?.trim() ?? '';
  return severity && title ? { severity, title, evidence, fix } : null;
}

/** All that is said under a finding's title. */
export function findingText({
  edit,
  title,
  line,
  evidence,
  fix,
  reports,
  disputedBy,
}: ReviewedFinding): string {
  if (edit !== null) return labelledParagraph({ label: '', text: edit.text });
  // A merged report with other words or another line may be another fault.
  const others = reports
    .filter((each) => each.title !== title || each.line !== line)
    .map((each) => {
      const place = each.line === line ? '' : ` (${codeSpan(findingLocation(each))})`;
      return `${each.title.replace(/\.$/, '')}${place}. ${each.fix}`;
    });
  const details = [
    { label: '', text: evidence },
    { label: 'Exploit', text: reports.find(({ exploit }) => exploit?.trim())?.exploit ?? '' },
    { label: 'Fix', text: fix },
    ...[...new Set(others)].map((text) => ({ label: 'Related', text })),
    ...disputedBy.map(({ reason }) => ({ label: 'Why it may be right as it is', text: reason })),
  ];
  return details
    .filter(({ text }) => text.trim() !== '')
    .map(labelledParagraph)
    .join('\n\n');
}
