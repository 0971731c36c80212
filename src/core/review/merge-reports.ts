import { SEVERITIES, type Finding, type ReviewerReport } from './findings.ts';

export const SAME_AREA_LINES = 5;
/** Added to a report's confidence, indexed by the number of reviewers who report the area. */
const AGREEMENT_BONUS = [0, 0, 15, 25];
const CAVEAT_PENALTY = 30;

/** A finding counts from this confidence on. */
export const MIN_CONFIDENCE = 70;

/** Merges reports of the same area and scores each area. Most severe first; those under `least` are dropped. */
export function mergeReports(reports: readonly ReviewerReport[], least = MIN_CONFIDENCE): Finding[] {
  return groupByArea(reports)
    .flatMap((area) => mergeArea(area, least))
    .sort(bySeverity);
}

/** An area reaches five lines from its first report, so that a chain of neighbours cannot swallow a file. */
function groupByArea(reports: readonly ReviewerReport[]): ReviewerReport[][] {
  const areas = new Map<string, ReviewerReport[][]>();
  for (const report of reports.toSorted((a, b) => (a.line ?? 0) - (b.line ?? 0))) {
    // Remarks with no line are about the same thing only if they say the same.
    const key = JSON.stringify([report.file, report.line === null ? report.title.toLowerCase() : null]);
    const known = areas.get(key) ?? [];
    const last = known.at(-1);
    if (last && (report.line ?? 0) - (last[0]?.line ?? 0) <= SAME_AREA_LINES) last.push(report);
    else areas.set(key, [...known, [report]]);
  }
  return [...areas.values()].flat();
}

/** The most severe report that counts leads its area, so a sure minor report cannot lift a doubtful critical one. */
function mergeArea(area: readonly ReviewerReport[], least: number): Finding[] {
  const reports = area.toSorted(bySeverity);
  const [lead] = [MIN_CONFIDENCE, least].flatMap((bar) => scoredReports(bar, reports));
  if (lead === undefined) return [];
  const { reviewer, ...finding } = lead;
  const reviewers = [...new Set([reviewer, ...reports.map((each) => each.reviewer)])];
  return [{ ...finding, reviewers, reports }];
}

/** The reports of one area that score at least `bar`, most severe first, each with its score as its confidence. */
export function scoredReports(bar: number, area: readonly ReviewerReport[]): ReviewerReport[] {
  const agreeing = new Set(area.map(({ reviewer }) => reviewer)).size;
  const bonus = AGREEMENT_BONUS[Math.min(agreeing, 3)] ?? 0;
  const scoreOf = ({ confidence, caveats }: ReviewerReport): number =>
    Math.min(confidence + bonus, 100) - (caveats.length > 0 ? CAVEAT_PENALTY : 0);
  return area
    .map((report) => ({ ...report, confidence: scoreOf(report) }))
    .filter(({ confidence }) => confidence >= bar)
    .sort(bySeverity);
}

function bySeverity(a: ReviewerReport | Finding, b: ReviewerReport | Finding): number {
  return SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) || b.confidence - a.confidence;
}
