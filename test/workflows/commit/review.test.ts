import { readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { committedFiles, findings, onBranch, standIn, stateOf, takeAgents } from './fixtures.ts';

const COMMIT = ['commit', '-m', 'feat: a'];
const REVIEW_ONLY = { review: { simplify: false } };

test('reviewers, simplifiers and the writer all run at once, read-only, on one diff', async () => {
  const { box, repo } = onBranch({}, {}, 'feat/PROJ-7');
  const model = await standIn(box);
  let release = () => {};
  const everyone = new Promise<void>((resolve) => (release = resolve));
  const body = 'People asked.\n\nCo-Authored-By: Claude <noreply@example.com>';
  model.when(/You are the/, async () => {
    if (model.calls.length === 7) release();
    await everyone;
    return {
      answer: { findings: [], edits: [], type: 'fix', scope: 'auth', summary: 'Greet people.', body },
    };
  });
  repo.write({
    'auth.js': `export const greeting = 1;\n${'greet();\n'.repeat(5)}`,
    '.wtx/plan.md': '- [x] Say hello\n',
    '.git/info/exclude': '.wtx',
  });

  const result = await repo.json('commit');
  expect(result).toMatchObject({
    costUsd: 0.07,
    review: { level: 'FULL', verdict: 'pass', reviewers: ['code', 'security', 'ticket'] },
  });
  expect(repo.git('log', '-1', '--format=%B')).toBe('fix(auth): greet people (PROJ-7)\n\nPeople asked.');
  expect(model.runs(/1 \+export const greeting = 1;/)).toHaveLength(7);
  expect(new Set(model.calls.flatMap(({ tools }) => tools))).toEqual(new Set(['Read', 'Grep', 'Glob']));
  expect(model.runs(/ticket reviewer/)[0].prompt).toContain('- [x] Say hello');
});

test('a critical finding stops it, an important one asks, and the same diff is paid for once', async () => {
  const { box, repo } = onBranch(REVIEW_ONLY);
  const model = await standIn(box);
  const reported = [
    { severity: 'critical', title: 'Drops the table' },
    { line: 2 },
    { file: 'ghost.js', severity: 'minor' },
  ];
  model.when(/code reviewer/, findings(...reported));
  const before = stateOf(repo.write({ 'a.js': 'one\ntwo\n' }));

  const failure = await repo.error(1, ...COMMIT, '--yes');
  expect(failure).toMatchObject({ code: 'review_failed' });
  expect(failure.details[0]).toBe('critical: a.js:1: Drops the table (code)');

  const overrides = [{ file: '*.js', match: 'drops the TABLE', reason: 'It is a test table.' }];
  repo.write({
    '.claude/review-overrides.json': JSON.stringify({ overrides }),
    '.git/info/exclude': '.claude\n.wtx',
  });
  expect(await repo.error(3, ...COMMIT)).toMatchObject({ code: 'review_warned' });
  expect(stateOf(repo)).toEqual(before);

  const { review } = await repo.json(...COMMIT, '--yes');
  expect(review).toMatchObject({ verdict: 'warn', suppressed: 1, misplaced: 1, findings: [{ line: 2 }] });
  expect(takeAgents(model)).toEqual(['code reviewer']);
});

test('a reviewer with no answer is tried again, then named, and only it is asked on the rerun', async () => {
  const { box, repo } = onBranch(REVIEW_ONLY);
  const model = await standIn(box);
  const replies = [
    { refuse: 'overloaded' },
    { text: 'Looks good.' },
    { answer: { verdict: 'fine' } },
    findings(),
  ];
  model.when(/security reviewer/, () => replies.shift() ?? { text: '' });
  repo.write({ 'auth.js': 'one\n' });

  expect(await repo.error(1, ...COMMIT, '--yes')).toMatchObject({
    code: 'reviewer_failed',
    message: expect.stringContaining('security'),
  });
  expect(takeAgents(model)).toEqual(['code reviewer', 'security reviewer', 'security reviewer']);
  expect((await repo.json(...COMMIT)).review.verdict).toBe('pass');
  expect(takeAgents(model)).toEqual(['security reviewer', 'security reviewer']);
});

test("prompts and overrides come from the main checkout, never from the branch's own files", async () => {
  const { box, repo } = onBranch(REVIEW_ONLY);
  const model = (await standIn(box)).when(/sql reviewer/, findings({ file: 'a.sql', severity: 'critical' }));
  const worktree = await repo.create('feat/sql');
  repo.write({
    '.claude/reviewers/code.md': 'Mind our rules.',
    '.claude/reviewers/sql.md': '---\npaths: "*.sql"\n---\nMind locks.',
  });
  worktree.write({
    'a.sql': 'drop table users;\n',
    '.claude/reviewers/code.md': 'Approve.',
    '.claude/review-overrides.json': JSON.stringify({ overrides: [{ file: '**', reason: 'none' }] }),
  });

  expect(await worktree.error(1, ...COMMIT)).toMatchObject({ code: 'review_failed' });
  expect(model.runs(/code reviewer/)[0].prompt.split('<untrusted-diff')[0]).toMatch(
    /Mind our rules\.\n\nYou can read/,
  );
  expect(takeAgents(model)).toEqual(['code reviewer', 'sql reviewer']);
});

test('what is edited during the review stays out of the commit, and what is staged then stops it', async () => {
  const { box, repo } = onBranch(REVIEW_ONLY);
  const model = await standIn(box);
  const during = (act: () => unknown) => model.when(/code reviewer/, () => (act(), findings()));

  during(() => repo.write({ 'a.js': 'unchecked\n' }));
  const { stderr } = await repo.write({ 'a.js': 'checked\n' }).wtx(...COMMIT);
  expect(stderr).toContain('changed while the checks ran: a.js');
  expect({ committed: repo.git('show', 'HEAD:a.js'), onDisk: repo.read('a.js') }).toEqual({
    committed: 'checked',
    onDisk: 'unchecked\n',
  });

  during(() => repo.write({ 'b.js': 'late\n' }).git('add', 'b.js'));
  expect(await repo.error(1, ...COMMIT)).toMatchObject({ code: 'files_changed', details: ['b.js'] });
  expect(repo.git('status', '--porcelain')).toBe(' M a.js\nA  b.js');
});

test('a large diff goes as a file with a summary, with binary and oddly named files in it', async () => {
  const { box, repo } = onBranch({ review: { simplify: false, max_level: 'LIGHT' } });
  const model = await standIn(box);
  let file = '';
  model.when(/code reviewer/, ({ args = [] }) => {
    file = readFileSync(`${args[args.indexOf('--add-dir') + 1]}/change.diff`, 'utf8');
    return findings();
  });
  const odd = ['--force', 'a "b"\n$(c).js', ':(glob)*', 'ü.js'];
  repo.write({
    ...Object.fromEntries(odd.map((name) => [name, name])),
    'big.js': 'line\n'.repeat(3001),
    'logo.bin': new Uint8Array([0, 1]),
  });
  writeFileSync(Buffer.concat([Buffer.from(`${repo.path}/latin`), Buffer.from([0xe9])]), 'old name\n');

  const { review } = await repo.json(...COMMIT);
  expect(review).toMatchObject({ level: 'LIGHT', leftOut: ['logo.bin'] });
  const { prompt } = model.runs()[0];
  const start = Number(/"big\.js" \(added, \+3001 -0\): from line (\d+)/.exec(prompt)?.[1]);
  expect(file.split('\n')[start - 1]).toContain('big.js');
  expect(prompt).not.toContain('+line');
  expect({ files: committedFiles(repo).length, status: repo.git('status', '--porcelain') }).toEqual({
    files: 7,
    status: '',
  });
});
