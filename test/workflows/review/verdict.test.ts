import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mergeReports } from '../../../src/core/review/merge-reports.ts';
import { SEVERITIES, type ReviewerReport } from '../../../src/core/review/findings.ts';
import { clearancesAgainst, isCounted, reviewVerdict } from '../../../src/workflows/review/verdict.ts';
import { finding } from './support.ts';

const report = (fields = {}) =>
  ({ ...finding(), reviewer: 'code', caveats: [], ...fields }) as ReviewerReport;
const apart = (...list: object[]) => list.map((fields, index) => report({ line: 1 + index * 10, ...fields }));
const verdict = (reports: ReviewerReport[], failed = 0) => reviewVerdict(mergeReports(reports), failed);
const critical = { severity: 'critical' };
const exploit = { reviewer: 'security', exploit: 'Anyone can send it' };

test.for([
  ['nothing', [], 'APPROVE'],
  ['only minor ones', apart(...Array(9).fill({ severity: 'minor' })), 'APPROVE'],
  ['one important', apart({}), 'APPROVE_WITH_FIXES'],
  ['three important', apart({}, {}, {}), 'APPROVE_WITH_FIXES'],
  ['four important', apart({}, {}, {}, {}), 'REQUEST_CHANGES'],
  ['four important on neighbouring lines', [1, 2, 3, 6].map((line) => report({ line })), 'REQUEST_CHANGES'],
  ['a critical', apart(critical), 'REQUEST_CHANGES'],
  ['a critical with an exploit', apart({ ...critical, ...exploit }), 'BLOCK'],
  ['a critical with a blank exploit', apart({ ...critical, ...exploit, exploit: ' ' }), 'REQUEST_CHANGES'],
  ['an important with an exploit', apart(exploit), 'APPROVE_WITH_FIXES'],
  [
    'a crash beside a minor weakness',
    [report(critical), report({ ...exploit, severity: 'minor' })],
    'REQUEST_CHANGES',
  ],
  [
    'a suspected vulnerability beside a sure trifle',
    [report({ ...critical, exploit: 'Perhaps', confidence: 55 }), report({ severity: 'minor' })],
    'APPROVE',
  ],
  [
    'an old vulnerability beside a new crash',
    [report({ ...critical, exploit: 'A way in', caveats: ['pre_existing'] }), report(critical)],
    'REQUEST_CHANGES',
  ],
  ['a critical at 69', apart({ ...critical, confidence: 69 }), 'APPROVE'],
  ['a critical at 70', apart({ ...critical, confidence: 70 }), 'REQUEST_CHANGES'],
  [
    '55 from two reviewers',
    ['code', 'process'].map((reviewer) => report({ reviewer, confidence: 55 })),
    'APPROVE_WITH_FIXES',
  ],
  [
    '45 from all three',
    ['code', 'process', 'security'].map((reviewer) => report({ reviewer, confidence: 45 })),
    'APPROVE_WITH_FIXES',
  ],
  ['99 that a thread settled', apart({ confidence: 99, caveats: ['settled_in_thread'] }), 'APPROVE'],
  [
    '100 with two caveats',
    apart({ confidence: 100, caveats: ['pre_existing', 'style_only'] }),
    'APPROVE_WITH_FIXES',
  ],
] as [string, ReviewerReport[], string][])('%s', ([, reports, expected]) => {
  expect([0, 1, 2, 3].map((failed) => verdict(reports, failed))).toEqual([expected, expected, null, null]);
});

const anyReport = fc
  .record({
    file: fc.constantFrom('a', 'b'),
    line: fc.integer({ min: 1, max: 40 }),
    reviewer: fc.constantFrom('process', 'code', 'security'),
    severity: fc.constantFrom(...SEVERITIES),
    confidence: fc.integer({ min: 0, max: 100 }),
    title: fc.constantFrom('SQL injection', 'SQL injection in `find`', 'SQL injection in `save`', 'A leak'),
    exploit: fc.constantFrom(undefined, 'a way in'),
    caveats: fc.subarray(['pre_existing', 'style_only']),
  })
  .map(report);
const anyReports = fc.array(anyReport, { maxLength: 12 });
const seeded = { seed: 7, numRuns: 300 };
const harshness = (reports: ReviewerReport[]) =>
  ['APPROVE', 'APPROVE_WITH_FIXES', 'REQUEST_CHANGES', 'BLOCK'].indexOf(verdict(reports));

test('the verdict depends neither on who answered first nor on --all', () => {
  const property = fc.property(anyReports, (reports) => {
    expect(verdict(reports.toReversed())).toBe(verdict(reports));
    expect(reviewVerdict(mergeReports(reports).filter(isCounted), 0)).toBe(verdict(reports));
  });
  fc.assert(property, seeded);
});

test('more confidence, or a finding in another file, never softens the verdict', () => {
  const property = fc.property(anyReports, anyReport, (reports, extra) => {
    const surer = reports.map((each) => ({ ...each, confidence: Math.min(100, each.confidence + 10) }));
    expect(harshness(surer)).toBeGreaterThanOrEqual(harshness(reports));
    expect(harshness([...reports, { ...extra, file: 'c' }])).toBeGreaterThanOrEqual(harshness(reports));
  });
  fc.assert(property, seeded);
});

test.for([
  [{ line: 15 }, 1],
  [{ line: 16 }, 0],
  [{ file: 'b.txt' }, 0],
  [{ reviewer: 'code' }, 0],
] as const)('a clearance with %j contradicts a finding at line 10 %i times', ([fields, count]) => {
  const clearance = { reviewer: 'security', file: 'a.txt', line: 10, reason: 'It is guarded', ...fields };
  expect(clearancesAgainst(mergeReports([report({ line: 10 })])[0], [clearance])).toHaveLength(count);
});

test("a clearance of one finding's line does not dispute its neighbour", () => {
  const findings = mergeReports([report({ line: 3 }), report({ line: 4 })]);
  const clearance = { reviewer: 'security', file: 'a.txt', line: 4, reason: 'It is guarded' };
  const disputed = findings.filter((each) => clearancesAgainst(each, [clearance], findings).length > 0);
  expect(disputed).toMatchObject([{ line: 4 }]);
});
