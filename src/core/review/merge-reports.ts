import { SEVERITIES, type Finding, type ReviewerReport } from './findings.ts';
import { groupByFault } from './same-fault.ts';

/** Added to a report's confidence, indexed by the number of reviewers who report the fault. */
const AGREEMENT_BONUS = [0, 0, 15, 25];
const CAVEAT_PENALTY = 30;

/** A finding counts from this confidence on. */
export const MIN_CONFIDENCE = 70;

/** Nobody reports what they are 9% sure of, so 9 is out of ten, and 0.95 is a fraction. */
export function asPercentage(confidence: number): number {
  if (confidence > 10) return confidence;
  return Math.round(confidence * (confidence <= 1 ? 100 : 10));
}

/** One finding for each fault, with its score as its confidence, however low. Most severe first. */
export function mergeReports(reports: readonly ReviewerReport[]): Finding[] {
  return groupByFault(reports).flatMap(mergeFault).sort(bySeverity);
}

/**
 * The most severe report that counts leads, so a sure minor report cannot lift a doubtful critical one. Nor can it hide
 * one: a doubtful report that is graver than the lead is a finding of its own.
 */
function mergeFault(fault: readonly ReviewerReport[]): Finding[] {
  const reports = fault.toSorted(bySeverity);
  const [[counted], [gravest]] = [scoredReports(MIN_CONFIDENCE, reports), scoredReports(0, reports)];
  const leads = counted?.severity === gravest?.severity ? [counted] : [counted, gravest];
  return leads.flatMap((lead) => {
    if (lead === undefined) return [];
    const { reviewer, ...finding } = lead;
    const reviewers = [...new Set([reviewer, ...reports.map((each) => each.reviewer)])];
    return [{ ...finding, reviewers, reports }];
  });
}

/** The reports of one fault that score at least `bar`, most severe first, each with its score as its confidence. */
export function scoredReports(bar: number, fault: readonly ReviewerReport[]): ReviewerReport[] {
  const agreeing = new Set(fault.map(({ reviewer }) => reviewer)).size;
  const bonus = AGREEMENT_BONUS[Math.min(agreeing, 3)] ?? 0;
  const scoreOf = ({ confidence, caveats }: ReviewerReport): number =>
    Math.max(Math.min(confidence + bonus, 100) - (caveats.length > 0 ? CAVEAT_PENALTY : 0), 0);
  return fault
    .map((report) => ({ ...report, confidence: scoreOf(report) }))
    .filter(({ confidence }) => confidence >= bar)
    .sort(bySeverity);
}

export function bySeverity(a: ReviewerReport | Finding, b: ReviewerReport | Finding): number {
  return SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity) || b.confidence - a.confidence;
}
