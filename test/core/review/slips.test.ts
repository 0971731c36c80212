import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sortReports } from '../../../src/core/review/filter-reports.ts';
import { reviewAnswerSchema } from '../../../src/core/review/read-answer.ts';
import { withRelativePaths } from '../../../src/core/review/report-locations.ts';
import { commitVerdict, describeReviewDetails } from '../../../src/core/review/summary.ts';
import { parseHunks } from '../../../src/git/diff.ts';
import { opinionSchema } from '../../../src/workflows/review/opinions.ts';
import { isApprovingVerdict, reviewVerdict } from '../../../src/workflows/review/verdict.ts';

const changed = (path: string, patch = '@@ -1,0 +1,1 @@\n+x', more = {}) => ({
  ...{ path, oldPath: path, status: 'modified', hunks: parseHunks(patch) },
  ...more,
});
const DIFF = {
  files: [
    changed('src/c.js'),
    changed('new.js', undefined, { oldPath: 'old.js', status: 'renamed' }),
    changed('gone.js', '@@ -1,2 +0,0 @@\n-a\n-b', { status: 'deleted' }),
    changed('cut.js', '@@ -2,3 +2,1 @@\n b\n-c\n-d'),
    changed('one/index.js'),
    changed('two/index.js'),
  ],
};
const LENGTHS = new Map(
  Object.entries({
    'src/c.js': 10,
    'new.js': 5,
    'cut.js': 2,
    'one/index.js': 1,
    'two/index.js': 1,
    'same.js': 9,
  }),
);
const CRITICAL = {
  ...{ file: 'src/c.js', line: 3, severity: 'critical', confidence: 95 },
  ...{ title: 'Drops the table', evidence: 'Seen', fix: 'Do not' },
};

/** The way of an answer from the model to the verdict, with its storing and reading again. */
async function review(answers: Record<string, unknown>) {
  const reports = Object.entries(answers).flatMap(([reviewer, findings]) => {
    const read = withRelativePaths(opinionSchema.parse({ findings }), '/checkout');
    const stored = reviewAnswerSchema.parse(JSON.parse(JSON.stringify(read)));
    return stored.findings.map((found) => ({ ...found, reviewer }));
  });
  return sortReports(DIFF as never, reports, { overrides: [] }, async (path) => LENGTHS.get(path) ?? null);
}

const AT_3 = { file: 'src/c.js', line: 3 };
const SLIPS: [slip: object, repaired: object][] = [
  ...[
    ...['b/src/c.js', 'a/src/c.js', './src/c.js', '/checkout/src/c.js', '/other/app/src/c.js', '/src/c.js'],
    ...[
      'app/src/c.js',
      'c.js',
      'SRC/C.js',
      'src\\c.js',
      '`src/c.js`',
      ' src/c.js',
      'file:///checkout/src/c.js',
    ],
  ].map((file): [object, object] => [{ file }, AT_3]),
  ...['3', 'L3', '3-7', '7-3', [7, 3], { start: 7, end: 3 }, 3.5].map((line): [object, object] => [
    { line },
    AT_3,
  ]),
  ...[0, -1, null, undefined, 'all', 1e30].map((line): [object, object] => [
    { line },
    { ...AT_3, line: null },
  ]),
  ...['src/c.js:3', 'src/c.js:L3', 'src/c.js#L3', 'src/c.js:3:14'].map((file): [object, object] => [
    { file, line: null },
    AT_3,
  ]),
  [{ line: 11 }, { file: 'src/c.js', line: 10, reportedAt: 'src/c.js:11' }],
  [{ line: 500 }, { file: 'src/c.js', line: null, reportedAt: 'src/c.js:500' }],
  [
    { line: null, removedLine: 3 },
    { file: 'src/c.js', line: null, reportedAt: 'src/c.js:3' },
  ],
  [{ removedLine: null }, AT_3],
  [{ file: 'b/same.js' }, { file: 'same.js', line: 3 }],
  [{ file: 'old.js' }, { file: 'new.js', line: 3 }],
  [{ file: 'a/old.js' }, { file: 'new.js', line: 3 }],
  [
    { file: 'gone.js', line: 2 },
    { file: 'gone.js', removedLine: 2 },
  ],
  [
    { file: 'gone.js', line: 3 },
    { file: 'gone.js', line: null },
  ],
  [
    { file: 'cut.js', line: 4 },
    { file: 'cut.js', line: 2, removedLine: 4 },
  ],
  [
    { file: 'cut.js', line: '[3]' },
    { file: 'cut.js', line: 2, removedLine: 3 },
  ],
  ...['ghost.js', 'index.js', 'src', '../out.js'].map((file): [object, object] => [
    { file },
    { file: null, line: null, reportedAt: `${file}:3` },
  ]),
  ...['', null, undefined, '/checkout'].map((file): [object, object] => [
    { file },
    { file: null, line: null },
  ]),
  ...[0.95, '0.95', '0,95', '95', '95%', 9.5, '9.5/10'].map((confidence): [object, object] => [
    { confidence },
    { confidence: 95 },
  ]),
  ...[1, 950].map((confidence): [object, object] => [{ confidence }, { confidence: 100 }]),
  ...['high', null, undefined, -1].map((confidence): [object, object] => [
    { confidence },
    { confidence: 70 },
  ]),
  ...['CRITICAL', ' Critical ', '**critical**', 'critcal', 'cirtical', 'blocker', 'P0'].map(
    (severity): [object, object] => [{ severity }, { severity: 'critical' }],
  ),
  [{ caveats: ['made_up'] }, { confidence: 95 }],
  [
    { caveats: null, exploit: null, evidence: null, fix: undefined },
    { evidence: '', fix: '' },
  ],
  [{ title: '', evidence: 'Drops the table' }, { title: 'Drops the table' }],
];

test('each slip is repaired, and the finding counts as critical', async () => {
  for (const [slip, repaired] of SLIPS) {
    const { findings } = await review({ code: [{ ...CRITICAL, ...slip }] });
    expect.soft(findings, JSON.stringify(slip)).toMatchObject([{ severity: 'critical', ...repaired }]);
  }
});

test('a list in another form is read, and an answer with no list is none', async () => {
  for (const findings of [
    CRITICAL,
    JSON.stringify([CRITICAL]),
    [[CRITICAL]],
    [null, CRITICAL],
    ['Critical: it drops'],
  ])
    expect((await review({ code: findings })).findings).toMatchObject([{ severity: 'critical' }]);
  const valid = [undefined, null, 'Looks good', 7].filter(
    (findings) => opinionSchema.safeParse({ findings }).success,
  );
  expect(valid).toEqual([]);
  const remarks = {
    findings: [CRITICAL],
    summary: null,
    notes: 'One',
    strengths: [1],
    cleared: [{ line: 0 }],
  };
  expect(opinionSchema.parse(remarks)).toMatchObject({ findings: [CRITICAL], notes: ['One'], cleared: [] });
});

const seeded = { seed: 15, numRuns: 300 };
const knownSlips = fc.array(fc.constantFrom(...SLIPS.map(([slip]) => slip)), { maxLength: 5 });
const junk = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.double(), fc.integer({ min: -2, max: 110 }));
const anyValueIn = (...fields: string[]) =>
  fc.record(Object.fromEntries(fields.map((field) => [field, junk])), { requiredKeys: [] });
const neighbour = fc.oneof(
  junk,
  fc.record({
    file: fc.constant('src/c.js'),
    line: fc.integer({ min: 1, max: 10 }),
    severity: fc.constantFrom('minor', 'important'),
    confidence: fc.integer({ min: 0, max: 100 }),
    title: fc.constantFrom('Drops the table', 'Drops the table twice', 'A typo'),
  }),
);
const neighbours = fc.array(neighbour, { maxLength: 3 });

test('no slip of place or form, and nothing said beside it, keeps a critical finding from failing the review', async () => {
  const slips = fc.tuple(
    knownSlips,
    anyValueIn('file', 'line', 'removedLine', 'evidence', 'fix', 'exploit', 'caveats'),
  );
  const property = fc.asyncProperty(slips, neighbours, neighbours, async ([known, random], own, others) => {
    const { findings } = await review({
      code: [...own, Object.assign({}, CRITICAL, ...known, random)],
      security: others,
    });
    expect({
      commit: commitVerdict(findings, []),
      approves: isApprovingVerdict(reviewVerdict(findings, 0)),
    }).toEqual({ commit: 'fail', approves: false });
  });
  await fc.assert(property, seeded);
});

test('with any confidence and any caveat, a critical finding fails the review or is spelled out', async () => {
  const slips = fc.tuple(
    knownSlips,
    anyValueIn('file', 'line', 'confidence'),
    fc.subarray(['pre_existing', 'style_only']),
  );
  const outcomes = new Set<string>();
  const property = fc.asyncProperty(
    slips,
    neighbours,
    neighbours,
    async ([known, random, caveats], own, others) => {
      const critical = Object.assign({}, CRITICAL, ...known, random, {
        caveats,
        title: CRITICAL.title,
        fix: 'Marked',
      });
      const sorted = await review({ code: [...own, critical], security: others });
      outcomes.add(commitVerdict(sorted.findings, []));
      expect(describeReviewDetails(sorted as never).join('\n')).toMatch(
        /^(not counted: )?critical: [^]*Drops the table.*\n( {2}.*\n)* {2}Fix: Marked$/m,
      );
    },
  );
  await fc.assert(property, seeded);
  expect([...outcomes].sort()).toEqual(['fail', 'pass', 'warn']);
});

test('a severity that cannot be read is never a pass', async () => {
  const property = fc.asyncProperty(
    fc.oneof(fc.constantFrom(undefined, null, '', '???', 'grave', '严重'), fc.nat()),
    async (severity) => {
      const { findings } = await review({ code: [{ ...CRITICAL, severity }] });
      expect(commitVerdict(findings, [])).toBe('warn');
    },
  );
  await fc.assert(property, { ...seeded, numRuns: 30 });
});
