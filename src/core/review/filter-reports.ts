// Decides which of the reviewers' reports count. Each report comes out, in `findings` or in `filtered`.
import { countLines } from '../../git/blobs.ts';
import type { Diff } from '../../git/diff.ts';
import type { FilteredFinding, Finding, ReviewerReport } from './findings.ts';
import { asPercentage, bySeverity, mergeReports, MIN_CONFIDENCE } from './merge-reports.ts';
import { findOverride, type ReviewOverride } from './overrides.ts';
import { placeReports } from './report-locations.ts';

export interface SortedFindings {
  /** The faults that count, most severe first. */
  findings: Finding[];
  filtered: FilteredFinding[];
  /** How many of `filtered` an override hid. */
  suppressed: number;
  /** How many of `filtered` are minor, and name a file that does not exist. */
  misplaced: number;
}

interface FilterRules {
  overrides: readonly ReviewOverride[];
  /** Files that the reviewers read, and that have since left the change. */
  setAside?: readonly string[];
}

type Filter = Pick<FilteredFinding, 'filter' | 'why'>;

const CAVEAT_WORDS = {
  pre_existing: 'it was there before',
  linter_catches: 'a linter catches it',
  style_only: 'it is only style',
  settled_in_thread: 'a thread settled it',
};

export function filterAndMergeReports(
  cwd: string,
  diff: Diff,
  reports: readonly ReviewerReport[],
  rules: FilterRules,
): Promise<SortedFindings> {
  const lengths = new Map<string, number | null>();
  return sortReports(diff, reports, rules, async (path) => {
    if (!lengths.has(path)) lengths.set(path, await countLines(cwd, diff.to, path));
    return lengths.get(path) ?? null;
  });
}

/** Filters come before merging, so that an override of one reviewer's report never hides another's. */
export async function sortReports(
  diff: Diff,
  reports: readonly ReviewerReport[],
  rules: FilterRules,
  lengthOf: (path: string) => Promise<number | null>,
): Promise<SortedFindings> {
  const scaled = reports.map((report) => ({ ...report, confidence: asPercentage(report.confidence) }));
  const isSetAside = ({ file }: ReviewerReport): boolean => file !== null && !!rules.setAside?.includes(file);
  const filtered = scaled
    .filter(isSetAside)
    .map((report) =>
      filteredReport(report, { filter: 'set_aside', why: 'its file was moved out of this change' }),
    );

  const kept = [];
  for (const report of await placeReports(
    diff,
    scaled.filter((each) => !isSetAside(each)),
    lengthOf,
  )) {
    const filter = filterFor(report, rules.overrides);
    if (filter === null) kept.push(report);
    else filtered.push(filteredReport(report, filter));
  }
  const faults = mergeReports(kept);
  filtered.push(...faults.filter(({ confidence }) => confidence < MIN_CONFIDENCE).map(asDoubtful));
  const count = (wanted: Filter['filter']): number =>
    filtered.filter(({ filter }) => filter === wanted).length;
  return {
    findings: faults.filter(({ confidence }) => confidence >= MIN_CONFIDENCE),
    filtered: filtered.sort(bySeverity),
    suppressed: count('overridden'),
    misplaced: count('misplaced'),
  };
}

function filterFor(report: ReviewerReport, overrides: readonly ReviewOverride[]): Filter | null {
  const override = findOverride(report, overrides);
  if (override) return { filter: 'overridden', why: `overridden: ${override.reason}` };
  const isNowhere = report.file === null && report.reportedAt !== undefined;
  return isNowhere && report.severity === 'minor'
    ? { filter: 'misplaced', why: 'it names no real file' }
    : null;
}

function filteredReport(report: ReviewerReport, filter: Filter): FilteredFinding {
  const { reviewer, ...finding } = report;
  return { ...finding, reviewers: [reviewer], reports: [report], ...filter };
}

function asDoubtful(finding: Finding): FilteredFinding {
  const reasons = [
    `confidence ${Math.round(finding.confidence)}, under ${MIN_CONFIDENCE}`,
    ...finding.caveats.map((each) => CAVEAT_WORDS[each]),
  ];
  return { ...finding, filter: 'doubtful', why: reasons.join('; ') };
}
