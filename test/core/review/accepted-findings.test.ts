import { expect, test } from 'vitest';
import { carryFindings } from '../../../src/core/review/accepted-findings.ts';
import { Sandbox } from '../../support/sandbox.ts';

test('a finding follows its line through edits and renames, and goes only with that line', async () => {
  const text = (name: string) => Array.from({ length: 30 }, (_, index) => `${name} ${index + 1}\n`).join('');
  const repo = new Sandbox().repo({
    'a.js': text('a'),
    'old.js': text('b'),
    'gone.js': 'x\n',
    'same.js': 'y\n',
  });
  const from = repo.git('rev-parse', 'HEAD');
  repo.git('mv', 'old.js', 'new.js');
  repo.git('rm', '--quiet', 'gone.js');
  repo.commit({ 'a.js': `top\n${text('a').replace('a 10\n', 'fixed\nand more\n')}` }, 'fix: a');
  const at = (file: string | null, line: number | null) => ({ title: `${file}:${line}`, file, line });
  const findings = [
    at('a.js', 10),
    at('a.js', 11),
    at('a.js', 25),
    at('a.js', null),
    at('old.js', 3),
    at('gone.js', 1),
    at('same.js', null),
    at(null, null),
  ];
  expect(await carryFindings(repo.path, findings, { from, to: 'HEAD' })).toEqual([
    { ...at('a.js', 11), line: 13, nearbyChanged: true },
    { ...at('a.js', 25), line: 27 },
    { ...at('old.js', 3), file: 'new.js' },
    at('same.js', null),
    at(null, null),
  ]);
  expect(await carryFindings(repo.path, findings, { from: 'f'.repeat(40), to: 'HEAD' })).toEqual(findings);
});
