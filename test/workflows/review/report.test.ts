import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { finding, leftovers, numbered, opinion, reviewer, run, setUp } from './support.ts';

test('three reviewers run at once on the real head, and their findings are weighed and shown', async () => {
  const { repo, forge, request, model } = await setUp('gitlab', {
    seed: { fork: true, branch: 'main', body: 'Why it changes' },
  });
  forge.addThread(request, { body: 'An earlier doubt' });
  forge.ci = () => [{ name: 'unit', state: 'failed' }];
  const answers = {
    process: opinion([], { notes: ['The title is vague'] }),
    code: opinion(
      [
        finding({ confidence: 60 }),
        finding({ line: 30, title: 'Only a suspicion', confidence: 55, severity: 'critical' }),
        finding({ line: 15, title: 'Disputed \u001b[2J' }),
        finding({ file: 'ghost.txt', severity: 'minor', title: 'A trifle' }),
        finding({ line: 35, title: 'A faint doubt', confidence: 40 }),
      ],
      { strengths: ['Small and focused'], recommendations: ['Release it behind a flag'] },
    ),
    security: opinion(
      [finding({ line: 6, severity: 'critical', confidence: 60, exploit: 'Anyone can send it' })],
      {
        cleared: [{ file: 'a.txt', line: 16, reason: 'The caller guards it' }],
      },
    ),
  };
  for (const [name, answer] of Object.entries(answers)) {
    model.when(reviewer(name), async ({ cwd }) => {
      await expect.poll(() => model.runs().length, { timeout: 60_000 }).toBe(3);
      return readFileSync(`${cwd}/a.txt`, 'utf8').includes('added') ? answer : { refuse: 'the wrong commit' };
    });
  }

  const shown = await repo.wtx('review', '!1', '--yes', '--output', '../report.md');
  expect(shown.exitCode, shown.stderr).toBe(1);
  expect(shown.stdout).toMatch(
    /CI failed[^]*Summary[^]*Small and focused[^]*Critical\n {2}a.txt:6[^]*Exploit: Anyone[^]*Needs a person[^]*The title is vague[^]*Security[^]*BLOCK {2}1 critical, 1 important, 1 critical but not counted/,
  );
  expect(shown.stdout).toMatch(/Critical if true \(not counted\)\n {2}a.txt:30[^]*Only a suspicion/);
  expect(shown.stdout).toMatch(
    /Agreement\n +Place +Finding +process +code +security\n +a.txt:6 +It is wrong +- +found +found\n +a.txt:15 +Disputed +- +found +disputes\n/,
  );
  expect(shown.stdout).toMatch(
    /Recommendations\n {2}- Fix 1 critical finding before merging: a.txt:6\.\n.*check 1 possible critical fault: a.txt:30[^]*Release it behind a flag/,
  );
  expect(shown.stdout).not.toMatch(/A trifle|A faint doubt|\[2J/);
  expect(repo.read('../report.md')).toContain('| `a.txt:6` | It is wrong | - | found | found |');
  expect((await repo.wtx('review', '1', '--all')).stdout).toMatch(
    /Filtered out\n.*A faint doubt \(confidence 40, under 70\)\n.*ghost.txt:2 \(no such file\): A trifle/,
  );
  expect(repo.read('../report.md')).toMatch(/^## Review of !1: BLOCK[^]*\*\*Fix:\*\* Check it first/);
  for (const { prompt } of model.runs())
    expect(prompt).toMatch(
      /Why it changes[^]*change main[^]*An earlier doubt[^]*unit: failed[^]*\[20\] -a 20/,
    );

  const all = await run(repo, 'review', '1', '--all');
  expect(all).toMatchObject({
    exitCode: 1,
    verdict: 'BLOCK',
    reused: true,
    hidden: { doubtful: 0, misplaced: 1 },
    complete: true,
    filtered: [{ line: 30, filter: 'doubtful' }, { line: 35 }, { filter: 'misplaced' }],
  });
  expect(all.findings.map(({ line, confidence, needsHuman }) => [line, confidence, needsHuman])).toEqual([
    [6, 75, false],
    [30, 55, false],
    [15, 90, true],
  ]);
  expect({ writes: forge.count('write'), leftovers: leftovers(repo), ownFile: repo.read('a.txt') }).toEqual({
    writes: 0,
    leftovers: [],
    ownFile: numbered('a'),
  });
});

test('one failed reviewer is named and asked again later; two leave no verdict', async () => {
  const { repo, forge, model } = await setUp();
  model.when(reviewer('(code|security)'), { text: 'Looks fine.' });
  expect(await run(repo, 'review', '1', '--post', '--approve', '--force')).toMatchObject({
    exitCode: 1,
    verdict: null,
    failedReviewers: ['code', 'security'],
    actions: [],
  });

  model.when(reviewer('code'), opinion());
  const partial = await run(repo, 'review', '1', '--approve');
  expect(partial).toMatchObject({
    exitCode: 3,
    verdict: 'APPROVE',
    complete: false,
    failedReviewers: ['security'],
    actions: [{ status: 'refused' }],
  });
  expect(partial.stderr).toMatch(/security reviewer failed, because it ended without an answer/);
  expect((await repo.wtx('review', '1')).stdout).toMatch(
    /APPROVE, but INCOMPLETE.*\nThe security review could not/,
  );
  expect({ writes: forge.count('write'), processRuns: model.runs(reviewer('process')).length }).toEqual({
    writes: 0,
    processRuns: 1,
  });
});
