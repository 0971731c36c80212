import { plural, singleLine } from '../../system/text.ts';
import { findingLocation, SEVERITIES, type Finding, type Severity } from '../../core/review/findings.ts';
import type { ReviewedFinding, ReviewReport } from './report.ts';
import { countsTowardVerdict } from './verdict.ts';

/** One part of a report, before it is set as Markdown or for a terminal. */
export interface ReportSection {
  heading: string;
  paragraphs?: string[];
  points?: string[];
  findings?: ReviewedFinding[];
}

export const SEVERITY_LABELS: Readonly<Record<Severity, string>> = {
  critical: 'Critical',
  important: 'Important',
  minor: 'Minor',
};

/** The sections that have anything in them, in the order that they are read. */
export function outlineReport(report: ReviewReport): ReportSection[] {
  const { reviewers, findings, concerns } = report;
  const by = (name: string): ReviewReport['reviewers'][number] | undefined =>
    reviewers.find((each) => each.name === name);
  const said = (name: string): Omit<ReportSection, 'heading'> => ({
    paragraphs: [by(name)?.summary ?? ''].filter((text) => text.trim() !== ''),
    points: by(name)?.notes,
  });
  const sections: ReportSection[] = [
    { heading: 'Summary', ...said('code') },
    { heading: 'Strengths', points: [...new Set(reviewers.flatMap(({ strengths }) => strengths))] },
    ...SEVERITIES.map((severity) => ({
      heading: SEVERITY_LABELS[severity],
      findings: findings.filter((finding) => countsTowardVerdict(finding) && finding.severity === severity),
    })),
    {
      heading: 'Less certain (not counted)',
      findings: findings.filter((finding) => !countsTowardVerdict(finding)),
    },
    { heading: 'Process', ...said('process') },
    { heading: 'Security', ...said('security') },
    ...concerns.map(({ concern, answer }) => ({
      heading: `Concern: ${singleLine(concern)}`,
      paragraphs: [answer],
    })),
    { heading: 'Agreement', points: agreements(findings) },
    { heading: 'Not covered', points: coverageGaps(report) },
  ];
  return sections.filter((each) =>
    [each.paragraphs, each.points, each.findings].some((list) => list?.length),
  );
}

/** Labelled paragraphs about one finding. The evidence has no label. */
export function findingDetails(finding: ReviewedFinding): { label: string; text: string }[] {
  const { title, evidence, fix, reports, disputedBy } = finding;
  const others = reports.filter((report) => report.title !== title);
  return [
    { label: '', text: evidence },
    { label: 'Exploit', text: reports.find(({ exploit }) => exploit?.trim())?.exploit ?? '' },
    { label: 'Fix', text: fix },
    ...others.map((other) => ({
      label: 'Also here',
      text: `${other.title.replace(/\.?$/, '.')} ${other.fix}`,
    })),
    ...disputedBy.map(({ reviewer, reason }) => ({
      label: 'Needs a person',
      text: `The ${reviewer} review holds this to be right: ${reason}`,
    })),
  ].filter(({ text }) => text.trim() !== '');
}

export function reportedLocation(finding: Finding): string {
  const { file, removedLine } = finding;
  return removedLine === undefined
    ? findingLocation(finding)
    : `${findingLocation({ file, line: removedLine })} (removed)`;
}

/** Such as "1 critical, 2 important". */
export function describeFindingCounts({ findings }: ReviewReport): string {
  const parts = SEVERITIES.flatMap((severity) => {
    const count = findings.filter(
      (finding) => countsTowardVerdict(finding) && finding.severity === severity,
    ).length;
    return count === 0 ? [] : [`${count} ${severity}`];
  });
  return parts.join(', ') || 'no findings';
}

export function describeReviewScope({ head, size, ci }: ReviewReport): string {
  const amounts = [
    plural(size.commits, 'commit'),
    plural(size.files, 'file'),
    plural(size.lines, 'changed line'),
  ];
  const checks = ci === null ? [] : [ci === 'no_ci' ? 'no CI' : `CI ${ci.replace('_', ' ')}`];
  return [`at ${head.slice(0, 7)}`, ...amounts, ...checks].join(', ');
}

function agreements(findings: readonly ReviewedFinding[]): string[] {
  return findings.flatMap((finding) => {
    const [agreed, against] = [finding.reviewers, finding.disputedBy.map(({ reviewer }) => reviewer)];
    if (agreed.length === 1 && against.length === 0) return [];
    const dispute = against.length === 0 ? '' : `; disputed by ${[...new Set(against)].join(' and ')}`;
    return [`${reportedLocation(finding)}: found by ${agreed.join(' and ')}${dispute}`];
  });
}

function coverageGaps({ failedReviewers, leftOut }: ReviewReport): string[] {
  return [
    ...failedReviewers.map((name) => `The ${name} review could not be done.`),
    ...leftOut.map((what) => `Left out: ${what}.`),
  ];
}
