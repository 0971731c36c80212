// A commit's review as it is posted on a ticket or a pull request, for people who have never used wtx.
import { plural, shorten, singleLine } from '../../system/text.ts';
import type { AcceptedFinding } from './accepted-findings.ts';
import { SEVERITIES } from './findings.ts';
import type { ReviewSummary } from './summary.ts';
import { codeSpan } from './threads.ts';

const LONGEST_DETAIL = 600;

export function describeReviewForReaders({ verdict, findings }: ReviewSummary): string {
  if (verdict === null) return 'no model reviewed this commit';
  const counts = SEVERITIES.flatMap((severity) => {
    const count = findings.filter((finding) => finding.severity === severity).length;
    return count === 0 ? [] : [plural(count, `${severity} problem`)];
  });
  return `a model found ${counts.join(' and ') || 'no problems in what it read'}`;
}

/** One item of a Markdown list. */
export function describeAcceptedFinding(finding: AcceptedFinding): string {
  const { kind, file, line, title, evidence, fix, nearbyChanged } = finding;
  const place = file === null ? '' : codeSpan(line === null ? file : `${file}:${line}`);
  if (kind === 'unread') return `- ${place} was not reviewed: ${singleLine(title)}.`;
  const details = [
    evidence,
    fix && `Suggested fix: ${fix}`,
    kind === 'doubtful' ? 'It would be serious, but the model was not sure of it.' : '',
    nearbyChanged ? 'The code around it has changed since.' : '',
  ];
  const lines = details.filter(Boolean).map((text) => `  ${shorten(singleLine(text), LONGEST_DETAIL)}`);
  return [`- **${singleLine(title)}** ${place}`.trimEnd(), ...lines].join('\n');
}
