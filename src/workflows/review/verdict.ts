import { MIN_CONFIDENCE, NEARBY_LINES, scoredReports, type Finding } from '../../core/review/index.ts';

export type ReviewVerdict = 'BLOCK' | 'REQUEST_CHANGES' | 'APPROVE_WITH_FIXES' | 'APPROVE';

/** A reviewer's statement that a line is right as it stands. */
export interface Clearance {
  reviewer: string;
  file: string;
  line: number;
  reason: string;
}

const MAX_IMPORTANT_TO_APPROVE = 3;
const MAX_FAILED_REVIEWERS = 1;

/**
 * Null when too few reviewers answered. Code that nobody read is never approved, whereas after one failed reviewer two
 * others have still read it all. The doubtful findings that `--all` shows never count.
 */
export function reviewVerdict(
  findings: readonly Finding[],
  failedReviewers: number,
  hasUnreadCode = false,
): ReviewVerdict | null {
  if (failedReviewers > MAX_FAILED_REVIEWERS) return null;
  const counted = findings.filter(isCounted);
  if (counted.some(isExploitable)) return 'BLOCK';
  if (hasUnreadCode) return 'REQUEST_CHANGES';
  const important = counted.filter(({ severity }) => severity === 'important').length;
  if (counted.some(({ severity }) => severity === 'critical') || important > MAX_IMPORTANT_TO_APPROVE)
    return 'REQUEST_CHANGES';
  return important > 0 ? 'APPROVE_WITH_FIXES' : 'APPROVE';
}

export function isApprovingVerdict(verdict: ReviewVerdict | null): boolean {
  return verdict === 'APPROVE' || verdict === 'APPROVE_WITH_FIXES';
}

/** Whether a finding is certain enough to count toward the verdict. */
export function isCounted({ confidence }: Pick<Finding, 'confidence'>): boolean {
  return confidence >= MIN_CONFIDENCE;
}

/**
 * The clearances near a finding, by reviewers who did not report it. Only a person can settle such a dispute. A
 * clearance of another finding's very line is about that finding.
 */
export function clearancesAgainst(
  finding: Finding,
  clearances: readonly Clearance[],
  all: readonly Finding[] = [],
): Clearance[] {
  return clearances.filter(({ reviewer, file, line }) => {
    if (finding.reviewers.includes(reviewer) || file !== finding.file || finding.line === null) return false;
    const isOfAnother = all.some((other) => other.file === file && other.line === line);
    return line === finding.line || (Math.abs(line - finding.line) <= NEARBY_LINES && !isOfAnother);
  });
}

/** One report must say both: a crash beside a minor weakness is no critical vulnerability. */
function isExploitable({ reports }: Finding): boolean {
  return scoredReports(MIN_CONFIDENCE, reports).some(
    ({ severity, exploit }) => severity === 'critical' && Boolean(exploit?.trim()),
  );
}
