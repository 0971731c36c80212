import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ScriptedModel } from '../../support/claude/model.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { finding, numbered, opinion, reviewer, run, setUp } from './support.ts';

test('a review is paid for again only for --fresh, a new head, one area or a new concern', async () => {
  const { repo, forge, model } = await setUp();
  const titles = async (...args: string[]) =>
    (await run(repo, 'review', '1', ...args)).findings.map(({ title }) => title).sort();
  model.when(
    reviewer('code'),
    opinion([finding({ title: 'first' }), finding({ file: 'new name.txt', title: 'other' })]),
  );
  expect(await titles()).toEqual(['first', 'other']);

  model.when(reviewer('code'), opinion([finding({ title: 'second' })]));
  model.when(
    /The concern: Is it slow\?/,
    opinion([finding({ line: 30, title: 'slow' })], { summary: 'It is.' }),
  );
  expect(await titles('--again', 'a.txt', '--concern', 'Is it slow?')).toEqual(['other', 'second', 'slow']);
  expect(await titles('--again', 'code', '--concern', 'Is it slow?')).toEqual(['second', 'slow']);
  expect(model.runs()).toHaveLength(3 + 2 + 1 + 1);
  expect(await titles('--fresh')).toEqual(['second']);
  forge.push('feat', { 'more.txt': 'more\n' });
  await titles();
  expect(model.runs()).toHaveLength(7 + 3 + 3);
});

test('a local branch needs no forge, a large diff goes by file, and what is left out is said', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  repo.git('switch', '--quiet', '--create', 'feat');
  repo.commit({ 'big.txt': numbered('line', 3001), 'logo.png': new Uint8Array([0, 1, 2]) });
  repo.write({ 'draft.txt': 'not committed' });
  expect((await repo.error(1, 'review')).code).toBe('agent_missing');

  const model = await ScriptedModel.withStandIn(box);
  model.when(reviewer(), ({ prompt }) => {
    const whole = readFileSync(/lines of it are in (.+)/.exec(prompt)[1], 'utf8');
    return opinion(
      whole.includes('line 3001') && !prompt.includes('line 3001')
        ? [finding({ file: 'big.txt', line: 3001 })]
        : [],
    );
  });
  const result = await run(repo, 'review');
  expect(result).toMatchObject({
    exitCode: 0,
    request: null,
    base: 'main',
    leftOut: ['the content of logo.png'],
    findings: [{ confidence: 100 }],
  });
  expect(result.stderr).toMatch(/leaves out 1 uncommitted file/);
  expect((await repo.error(2, 'review', 'feat', '--post')).code).toBe('needs_request');
  expect((await repo.error(2, 'review', 'main')).code).toBe('nothing_to_review');
});

test('bad input and a dry run cost nothing and change nothing', async () => {
  const { repo, forge, model } = await setUp();
  forge.merge(forge.addRequest({ branch: 'done' }));
  const refs = repo.git('for-each-ref');
  expect((await repo.wtx('review', '#1', '--post', '--dry-run')).stdout).toMatch(
    /Fetch #1[^]*Post the summary/,
  );
  expect({ refs: repo.git('for-each-ref'), hasStoredData: repo.has('.git/wtx') }).toEqual({
    refs,
    hasStoredData: false,
  });

  const cases = {
    request_not_open: ['2'],
    no_such_branch: ['typo'],
    other_repository: ['https://github.localhost/other/app/pull/1'],
    bad_output: ['1', '--output', 'no/folder/report.md'],
    no_such_area: ['1', '--again', 'README.md'],
  };
  for (const [code, args] of Object.entries(cases))
    expect((await repo.error(2, 'review', ...args)).code).toBe(code);
  expect((await repo.error(3, 'review')).details).toEqual([expect.stringContaining('#1 feat: feat')]);
  expect({ agentRuns: model.runs(), writes: forge.count('write') }).toEqual({ agentRuns: [], writes: 0 });
});

test("with nothing named, it takes the branch's request and not the local copy, or with no token the branch", async () => {
  const { box, repo, request } = await setUp();
  repo.git('switch', '--quiet', '--create', 'feat');
  const local = repo.commit({ 'local.txt': 'not pushed\n' });
  expect(await run(repo, 'review')).toMatchObject({
    label: '#1',
    head: request.head,
    stderr: expect.stringContaining('has commits that #1 lacks'),
  });
  delete box.env.GH_TOKEN;
  expect(await run(repo, 'review')).toMatchObject({ label: 'feat', head: local });
});
