import { chmodSync, rmSync, symlinkSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { filterAndMergeReports } from '../../../src/core/review/filter-reports.ts';
import { readDiff } from '../../../src/git/diff.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { finding, numbered } from '../../workflows/review/support.ts';

test('every kind of change keeps its own lines', async () => {
  const moved = 'one\ntwo\nthree\nfour\n';
  const repo = new Sandbox().repo({ 'a link': 'file\n', 'b.sh': 'run\n', gone: 'bye\n', old: moved });
  for (const name of ['a link', 'gone', 'old']) rmSync(`${repo.path}/${name}`);
  symlinkSync('b.sh', `${repo.path}/a link`);
  chmodSync(`${repo.path}/b.sh`, 0o755);
  repo.commit({ 'c.bin': new Uint8Array([0, 1]), empty: '', 'new\n"name"': `${moved}five` });

  const { files } = await readDiff(repo.path, 'HEAD~', 'HEAD');
  expect(
    files.map(({ path, status, added, removed, isBinary }) => [path, status, added, removed, isBinary]),
  ).toEqual([
    ['a link', 'modified', 1, 1, false],
    ['b.sh', 'modified', 0, 0, false],
    ['c.bin', 'added', 0, 0, true],
    ['empty', 'added', 0, 0, false],
    ['gone', 'deleted', 0, 1, false],
    ['new\n"name"', 'renamed', 1, 0, false],
  ]);
  expect(files[5].hunks[0].lines.slice(-2)).toEqual([
    { oldLine: 4, newLine: 4, text: 'four' },
    { oldLine: null, newLine: 5, text: 'five' },
  ]);
});

test('each line is where the map says, even one that looks like part of a diff', async () => {
  const line = fc.constantFrom(
    '',
    'a',
    'b\r',
    '@@ -1 +1 @@',
    'diff --git a/x b/x',
    '++ b/x',
    '\\ No newline',
    'Binary files a',
  );
  const pairs = fc.sample(
    fc.tuple(fc.array(line, { maxLength: 30, size: 'max' }), fc.array(line, { maxLength: 30, size: 'max' })),
    { numRuns: 80, seed: 5 },
  );
  const side = (which: number) =>
    Object.fromEntries(pairs.map((pair, index) => [index, pair[which].join('\n')]));
  const repo = new Sandbox().repo(side(0));
  repo.commit(side(1));
  repo.git('config', 'diff.suppressBlankEmpty', 'true');

  const { files } = await readDiff(repo.path, 'HEAD~', 'HEAD');
  expect(files.map(({ added, removed, path }) => `${added}\t${removed}\t${path}`).join('\n')).toBe(
    repo.git('diff', '--numstat', 'HEAD~'),
  );
  for (const { path, hunks } of files) {
    const [before, after] = pairs[Number(path)];
    for (const { oldLine, newLine, text } of hunks.flatMap(({ lines }) => lines)) {
      if (oldLine !== null) expect(text).toBe(before[oldLine - 1]);
      if (newLine !== null) expect(text).toBe(after[newLine - 1]);
    }
  }
});

test("every review knows a finding by a file's old name, or by a removed line", async () => {
  const repo = new Sandbox().repo({ old: numbered('a') });
  repo.git('mv', 'old', 'new');
  repo.commit({ new: numbered('a').replace('a 20\n', '') });
  const reports = [{ file: 'old' }, { file: 'new', line: null, removedLine: 20 }].map((place) => ({
    ...finding(place),
    ...{ reviewer: 'code', caveats: [] },
  }));
  const diff = await readDiff(repo.path, 'HEAD~', 'HEAD');
  expect(await filterAndMergeReports(repo.path, diff, reports, { overrides: [] })).toMatchObject({
    misplaced: 0,
    findings: [2, 20].map((line) => ({ file: 'new', line })),
  });
});
