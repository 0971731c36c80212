import { expect, test } from 'vitest';
import { describeFinding } from '../../../src/core/review/findings.ts';
import { mergeReports } from '../../../src/core/review/merge-reports.ts';
import { saysTheSame } from '../../../src/core/review/same-fault.ts';

const claim = (text: string) => ({ title: text.split(' | ')[0], evidence: text.split(' | ')[1] ?? '' });

test.for([
  [true, 'SQL injection', 'sql injection.'],
  [
    true,
    'SQL injection through `name` in `findUser`',
    '`findUser` concatenates `name` into SQL, allowing injection',
  ],
  [true, 'Missing await on `save`', '`save` is not awaited | The await is missing, so errors are lost'],
  [true, 'Possible division by zero in `mean`', '`mean` can cause a division by zero'],
  [true, '除以零', '除以零'],
  [false, 'SQL injection in `find`', 'Off-by-one in `find`'],
  [false, 'SQL injection through `name` in `run`', 'Command injection through the `name` parameter of `run`'],
  [false, 'No null check of `user` | user.id + order.id', 'No null check of `order` | user.id + order.id'],
  [false, 'No null check of `user`', 'No null check of the order total'],
  [
    false,
    'No null check of `user` | user.id + order.sum',
    'No null check of the `order` sum | user.id + order.sum',
  ],
  [false, 'Fault A', 'Fault B'],
  [false, 'Distinct fault A', 'Distinct fault B'],
  [false, 'Wrong value of `a`', 'Wrong value of `b`'],
  [false, 'Wrong result on line 3', 'Wrong result on line 4'],
  [false, 'Leak', 'The file handle is a leak'],
  [false, '除以零', '内存泄漏'],
  [false, 'It is a bug', 'This is a problem'],
] as const)('%s: "%s" and "%s"', ([expected, a, b]) => {
  expect([saysTheSame(claim(a), claim(b), true), saysTheSame(claim(b), claim(a), true)]).toEqual([
    expected,
    expected,
  ]);
});

const merged = (...list: [reviewer: string, line: number, title: string, more?: object][]) =>
  mergeReports(
    list.map(([reviewer, line, title, more]) => ({
      ...{ file: 'a.js', severity: 'important', confidence: 70, evidence: '', fix: '', caveats: [] },
      ...{ reviewer, line, title, ...more },
    })) as never,
  ).map(
    ({ severity, confidence, reports }) =>
      `${severity} ${confidence}: ${reports
        .map((each) => each.reviewer + each.line)
        .sort()
        .join(' ')}`,
  );

test('a fault that is repeated on neighbouring lines is matched line by line', () => {
  expect(merged(['a', 3, 'No await'], ['a', 4, 'No await'], ['b', 4, 'No await'])).toEqual([
    'important 85: a4 b4',
    'important 70: a3',
  ]);
});

test('evidence joins two titles only on one line', () => {
  const evidence = 'The handle is never closed, so it leaks';
  const onLines = (line: number) =>
    merged(
      ['a', 3, 'The file handle leaks', { evidence }],
      ['b', line, 'The file handle is never closed', { evidence }],
    );
  expect({ one: onLines(3).length, two: onLines(4).length }).toEqual({ one: 1, two: 2 });
});

test('a merged report from another line is still shown, with its line', () => {
  const usual = {
    file: 'a.js',
    severity: 'minor',
    confidence: 80,
    title: 'No await',
    evidence: '',
    fix: '',
    caveats: [],
  };
  const [found] = mergeReports([
    { ...usual, reviewer: 'a', line: 3 },
    { ...usual, reviewer: 'b', line: 4 },
  ] as never);
  expect(describeFinding(found)).toEqual([
    'minor: a.js:3: No await (a, b)',
    '  Also: No await (b at a.js:4).',
  ]);
});

test('a vague report does not join two different faults', () => {
  expect(
    merged(['a', 3, 'Missing check of owner'], ['b', 3, 'Missing check'], ['c', 4, 'Missing check of size']),
  ).toEqual(['important 85: a3 b3', 'important 70: c4']);
});

test('a doubtful critical report is not hidden behind a sure minor one of the same fault', () => {
  const [doubtful, sure] = [{ severity: 'critical', confidence: 50 }, { severity: 'minor' }];
  expect(merged(['a', 3, 'No await', doubtful], ['b', 3, 'No await', sure])).toEqual([
    'critical 65: a3 b3',
    'minor 85: a3 b3',
  ]);
});
