import { SEVERITIES, type Finding, type Report } from './findings.ts';

export const SAME_AREA_LINES = 5;
/** By the number of reviewers who agree. */
const AGREEMENT_BONUS = [0, 0, 15, 25];
const CAVEAT_PENALTY = 30;

/** A finding counts from this confidence on. */
export const CONFIDENT = 70;

/** Merges reports of the same area and scores each area. Gravest first; those under `least` are dropped. */
export function consolidate(reports: readonly Report[], least = CONFIDENT): Finding[] {
  return areasOf(reports)
    .flatMap((area) => merge(area, least))
    .sort(byGravity);
}

/** An area reaches five lines from its first report, so that a chain of neighbours cannot swallow a file. */
function areasOf(reports: readonly Report[]): Report[][] {
  const areas = new Map<string, Report[][]>();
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

/** The gravest report that counts speaks for the area, so that a sure trifle lends no weight to a grave suspicion. */
function merge(area: readonly Report[], least: number): Finding[] {
  const reports = area.toSorted(byGravity);
  const [lead] = [CONFIDENT, least].flatMap((bar) => reportsFrom(bar, reports));
  if (lead === undefined) return [];
  const { reviewer, ...finding } = lead;
  return [
    { ...finding, reviewers: [...new Set([reviewer, ...reports.map((each) => each.reviewer)])], reports },
  ];
}

/** The reports of one area that score at least `bar`, gravest first, each with its score as its confidence. */
export function reportsFrom(bar: number, area: readonly Report[]): Report[] {
  const agreeing = new Set(area.map(({ reviewer }) => reviewer)).size;
  const bonus = AGREEMENT_BONUS[Math.min(agreeing, 3)] ?? 0;
  const scoreOf = ({ confidence, caveats }: Report): number =>
    Math.min(confidence + bonus, 100) - (caveats.length > 0 ? CAVEAT_PENALTY : 0);
  return area
    .map((report) => ({ ...report, confidence: scoreOf(report) }))
    .filter(({ confidence }) => confidence >= bar)
    .sort(byGravity);
}

function byGravity(a: Report | Finding, b: Report | Finding): number {
  return SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) || b.confidence - a.confidence;
}
