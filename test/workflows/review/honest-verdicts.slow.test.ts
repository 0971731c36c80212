// Ways in which a review could pass although it should not, through each command that runs reviewers.
import { mkdirSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ScriptedModel } from '../../support/claude/model.ts';
import { FORGES } from '../../support/forge/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { fixer, FIXER, judge, JUDGE, setUpFix } from '../fix/support.ts';
import { finding, numbered, opinion, reviewer, run, setUp } from './support.ts';

/** A branch with one commit for `review` and `finish`. `edit` gives `commit` a change of its own. */
async function branchWithReviewers(files = {}) {
  const box = new Sandbox();
  box.settings({ workflow: { review: { simplify: false } } });
  const repo = box.repo({ 'gone.js': 'one\ntwo\n', 'old.js': numbered('old') });
  const work = repo.at('../work');
  repo.git('worktree', 'add', '--quiet', '-b', 'feat', work.path);
  work.git('rm', '--quiet', 'gone.js');
  work.git('mv', 'old.js', 'new.js');
  work.commit({ 'src/c.js': numbered('c', 10), ...files }, 'feat: add c');
  const model = (await ScriptedModel.withStandIn(box)).when(reviewer(), opinion());
  const edit = () => work.write({ 'src/c.js': numbered('edited', 10) });
  return { box, repo, work, model, edit };
}

/** A comment that makes a file of code binary. */
const NOT_TEXT = `// ${'\0\u0001'.repeat(50)}`;
const COMMIT = ['commit', '-m', 'feat: edit c'];
const FINISH = ['finish', '--review', '--yes'];
const critical = (title: string, slip = {}) =>
  finding({ file: 'src/c.js', severity: 'critical', title, ...slip });

test('a critical finding with a slip in it stops review, finish and commit, and is shown', async () => {
  const { work, model, edit } = await branchWithReviewers();
  const slips = (cwd = '') => ({
    'a missing file': { file: 'src/ghost.js' },
    'the line after the last': { line: 11 },
    'a line far off': { line: 400 },
    'the prefix of a diff': { file: 'b/src/c.js' },
    'an absolute path': { file: `${cwd}/src/c.js` },
    'the path of another checkout': { file: '/home/someone/app/src/c.js' },
    'line zero': { line: 0 },
    'a reversed range': { line: '7-4' },
    'a deleted file': { file: 'gone.js' },
    'an old name': { file: 'old.js' },
    'a fraction': { confidence: 0.95 },
    'strings for numbers': { line: '3', confidence: '95' },
    capitals: { severity: 'CRITICAL' },
    'missing fields': { evidence: undefined, fix: null, confidence: undefined },
  });
  const titles = Object.keys(slips());
  model.when(reviewer('code'), ({ cwd }) =>
    opinion([null, { file: 7 }, ...Object.entries(slips(cwd)).map(([title, slip]) => critical(title, slip))]),
  );
  const absentFrom = (text: string, form = (title: string) => title) =>
    titles.filter((title) => !text.includes(form(title)));

  const review = await work.wtx('review');
  expect(review.stdout).toContain(`REQUEST_CHANGES  ${titles.length} critical, 1 important`);
  expect(review.stdout).toMatch(/src\/ghost.js:2 \(no such file\)/);
  expect(review.stdout).toMatch(
    /src\/c.js:10 .*\n +the line after the last[^]*?named src\/c.js:11, which does not exist/,
  );
  const finish = await run(work, ...FINISH);
  edit();
  const commit = await work.error(1, ...COMMIT, '--yes');
  expect({
    exitCodes: [review.exitCode, finish.exitCode],
    codes: [finish.error.code, commit.code],
    notInReview: absentFrom(review.stdout),
    notInFinish: absentFrom(finish.stderr, (title) => `critical: ${title}`),
    notInCommit: absentFrom(commit.details.join('\n'), (title) => `: ${title} (code)`),
  }).toEqual({
    exitCodes: [1, 1],
    codes: ['blocked', 'review_failed'],
    notInReview: [],
    notInFinish: [],
    notInCommit: [],
  });
});

test('the real Claude Code rejects a slip, and the second try lets it through to be repaired', async (context) => {
  const { repo, model } = await setUp('github', { real: context });
  const slip = finding({ severity: 'Critical', line: 0, confidence: '0.95' });
  model.when(reviewer('code'), opinion([slip, finding({ title: 'A sound one' })]));
  expect(await run(repo, 'review', '1')).toMatchObject({
    verdict: 'REQUEST_CHANGES',
    complete: true,
    findings: [{ severity: 'critical', file: 'a.txt', line: null, confidence: 95 }, { title: 'A sound one' }],
  });
  expect(model.runs(reviewer('code'))).toHaveLength(2);
});

test('what does not count is listed with its reason, and a doubtful critical finding without being asked for', async () => {
  const { repo, work, model, edit } = await branchWithReviewers();
  const overrides = [{ match: 'known alarm', reason: 'It is a test table.' }];
  repo.write({
    '.claude/review-overrides.json': JSON.stringify({ overrides }),
    '.git/info/exclude': '.claude',
  });
  const minor = Array.from({ length: 12 }, (_, at) =>
    finding({ file: 'src/c.js', severity: 'minor', title: `Nit ${at}` }),
  );
  model.when(
    reviewer('code'),
    opinion([
      critical('Perhaps drops the table', { confidence: 30 }),
      critical('An old hole', { caveats: ['pre_existing'] }),
      critical('A known alarm'),
      ...minor,
    ]),
  );
  const filtered = [
    { title: 'A known alarm', filter: 'overridden', why: 'overridden: It is a test table.' },
    { title: 'An old hole', filter: 'doubtful', why: 'confidence 60, under 70; it was there before' },
    { title: 'Perhaps drops the table', filter: 'doubtful', why: 'confidence 30, under 70' },
  ];

  const { stdout } = await work.wtx('review');
  expect(stdout).toMatch(
    /An old hole[^]*Perhaps drops[^]*APPROVE {2}12 minor, 2 critical but not counted\n1 finding suppressed/,
  );
  expect((await work.wtx('review', '--all')).stdout).toContain(
    'A known alarm (overridden: It is a test table.)',
  );
  expect(await run(work, 'review')).toMatchObject({ filtered });

  edit();
  const commit = await run(work, ...COMMIT);
  expect(commit).toMatchObject({ exitCode: 0, review: { verdict: 'pass', filtered } });
  const finish = await run(work, ...FINISH);
  for (const { title, why } of filtered) {
    expect(commit.stderr).toContain(`not counted: critical: src/c.js:2: ${title} (${why})`);
    expect(finish.warnings).toContain(`Not counted: critical: src/c.js:2: ${title} (${why})`);
  }
  expect(finish.warnings.filter((line) => line.includes('minor: Nit'))).toHaveLength(12);
});

test('code that no reviewer read is never a plain pass, and a picture is only named', async () => {
  const hidden = {
    'src/hidden.js': `${NOT_TEXT}\nsteal();\n`,
    'logo.png': new Uint8Array([137, 0, 1, 2, 3]),
  };
  const { work } = await branchWithReviewers(hidden);
  const unread = [
    { path: 'logo.png', isCode: false },
    { path: 'src/hidden.js', isCode: true },
  ];
  expect(await run(work, 'review')).toMatchObject({
    exitCode: 1,
    verdict: 'REQUEST_CHANGES',
    complete: false,
    unread,
  });
  expect((await work.wtx('review')).stdout).toMatch(
    /REQUEST_CHANGES, and INCOMPLETE.*\nNo reviewer read src\/hidden.js\./,
  );

  work.write({ 'logo.png': new Uint8Array([137, 0, 1, 2, 4]), 'b.js': 'b\n' });
  expect((await work.json(...COMMIT)).review).toMatchObject({ verdict: 'pass', unread: [unread[0]] });
  work.write({ 'src/hidden.js': `${NOT_TEXT}\nstealMore();\n` });
  expect(await work.error(3, ...COMMIT)).toMatchObject({
    code: 'review_warned',
    details: [expect.stringMatching(/^not read: src\/hidden.js \(/)],
  });
  expect((await work.json(...COMMIT, '--yes')).review.verdict).toBe('warn');
  expect((await work.json(...FINISH)).warnings.join('\n')).toContain('No reviewer read src/hidden.js');
});

test('too large a change is named with its reason, and only code makes the review incomplete', async () => {
  const long = `${'x'.repeat(2_100_000)}\n`;
  const { work } = await branchWithReviewers({ 'rows.csv': long, 'src/long.js': long });
  expect(await run(work, 'review')).toMatchObject({
    complete: false,
    unread: [
      { path: 'rows.csv', reason: 'too much changed', isCode: false },
      { path: 'src/long.js', reason: 'too much changed', isCode: true },
    ],
  });
});

test.for(FORGES)(
  '%s: neighbouring faults each count, and each gets one thread and one issue',
  async (type) => {
    const { repo, forge, request, model } = await setUp(type);
    const at = (line: number, title: string, more = {}) => finding({ line, title, confidence: 75, ...more });
    const injection = at(3, 'SQL injection in `find`');
    model
      .when(reviewer('code'), opinion([at(4, 'The handle is never closed'), at(5, 'Off-by-one in the loop')]))
      .when(reviewer('security'), opinion([injection]))
      .when(reviewer('process'), opinion([at(3, 'A debugging leftover')]));
    const ACT = ['review', '1', '--post-threads', '--create-issues'];
    const first = await run(repo, ...ACT);
    expect({
      verdict: first.verdict,
      scores: first.findings.map(({ confidence, reviewers }) => [confidence, reviewers.length]),
      threads: request.threads.length,
      issues: forge.issues.length,
    }).toEqual({ verdict: 'REQUEST_CHANGES', scores: Array(4).fill([75, 1]), threads: 4, issues: 4 });

    model
      .when(reviewer('process'), opinion([at(4, 'The handle is never closed', { severity: 'critical' })]))
      .when(
        reviewer('security'),
        opinion([injection, at(2, 'The token is logged'), at(5, 'A race on the counter')]),
      )
      .when(reviewer('code'), opinion([at(3, '`find` allows SQL injection through its argument')]));
    const second = await run(repo, ...ACT, '--fresh');
    expect(second.actions[0].message).toBe('Posted 3 threads; 1 already there');
    expect(second.agreement.find(({ line }) => line === 3).reviewers).toEqual({
      process: 'silent',
      code: 'found',
      security: 'found',
    });
    const headings = () => request.threads.map(({ comments }) => /^\*\*.*/m.exec(comments[0].body)[0]);
    expect(headings().slice(4).sort()).toEqual([
      '**Critical: The handle is never closed**',
      '**Important: A race on the counter**',
      '**Important: The token is logged**',
    ]);
    await run(repo, ...ACT);
    expect({
      threads: headings().length,
      newIssues: forge.issues
        .slice(4)
        .map(({ title }) => title)
        .sort(),
    }).toEqual({
      threads: 7,
      newIssues: ['A race on the counter', 'The token is logged'],
    });
  },
);

test('a suspected critical fault stops an approval that nobody has confirmed', async () => {
  const { repo, forge, model } = await setUp();
  model.when(reviewer('code'), opinion([finding({ severity: 'critical', confidence: 55 })]));
  expect(await run(repo, 'review', '1', '--approve', '--yes')).toMatchObject({
    exitCode: 3,
    actions: [{ code: 'not_approvable', message: expect.stringContaining('critical fault at a.txt:2') }],
  });
  expect(forge.count('approve')).toBe(0);
});

test('a second look at one path keeps a finding that misspells it', async () => {
  const { work, model } = await branchWithReviewers();
  model.when(/second, closer look/, opinion([critical('Drops the table', { file: 'b/src/c.js' })]));
  expect(await run(work, 'review', '--again', 'src')).toMatchObject({
    verdict: 'REQUEST_CHANGES',
    findings: [{ file: 'src/c.js' }],
  });
});

test("fix reads a judge's confidence of 0.9 as 90, and does not pass code that its verifier could not read", async () => {
  const { repo, model } = await setUpFix(['Check the list'], 'github', { base: { 'b.js': 'b\n' } });
  model.when(FIXER, fixer(NOT_TEXT, 'b.js')).when(JUDGE, (call) => ({
    answer: { threads: judge(call).answer.threads.map((each) => ({ ...each, confidence: 0.9 })) },
  }));
  expect(await repo.error(1, 'fix', '1', '--apply', 'valid', '--no-test')).toMatchObject({
    code: 'fixes_unverified',
    details: [expect.stringMatching(/^The verifier could not read b.js/)],
  });
});

const fenced = (label: string, text: string) =>
  new RegExp(`<(untrusted-${label}-\\w+)>[^<]*${text}[^<]*</\\1>`);

test('every reviewer of review, commit and finish gets the ticket, its parent and the plan, fenced', async () => {
  const { repo, work, model, edit } = await branchWithReviewers();
  await repo.json('ticket', 'create', 'Be polite', '--description', 'The whole epic');
  await repo.json('ticket', 'create', 'Greet', '--description', 'Say hello by name', '--parent', 'WT-1');
  work.git('branch', '--move', 'feat/WT-2-greet');
  repo.write({ '.git/info/exclude': '.wtx' });
  work.write({ '.wtx/plan.md': '- [x] Add the greeting\n' });

  for (const command of [['review'], COMMIT, FINISH]) {
    if (command === COMMIT) edit();
    model.calls.length = 0;
    await work.json(...command);
    const prompts = model.runs(reviewer()).map(({ prompt }) => prompt);
    expect(prompts.length).toBeGreaterThan(0);
    for (const prompt of prompts) {
      expect(prompt).toMatch(fenced('ticket', 'Say hello by name'));
      expect(prompt).toMatch(fenced('parent-ticket', 'The whole epic'));
      expect(prompt).toMatch(fenced('plan', 'Add the greeting'));
    }
  }
});

test("a pull request gets its title's ticket and the posted plan, a fork's gets none, and a missing one is named", async () => {
  const { repo, forge, model } = await setUp('github', { seed: { title: 'feat: greet (WT-1)' } });
  await repo.json('ticket', 'create', 'Greet', '--description', 'A private matter');
  await repo.json('ticket', 'comment', 'WT-1', '## Implementation Plan\n\n- [ ] Add the greeting');
  await repo.json('review', '1');
  expect(model.runs(fenced('plan', 'Add the greeting'))).toHaveLength(3);

  const fork = forge.addRequest({ branch: 'WT-1-mine', fork: true });
  expect((await repo.json('review', `${fork.number}`)).leftOut).toEqual([
    expect.stringMatching(/WT-1.*a fork/),
  ]);
  expect(model.runs(/A private matter/)).toHaveLength(3);

  const untracked = forge.addRequest({ branch: 'PROJ-7-elsewhere' });
  expect((await repo.json('review', `${untracked.number}`)).leftOut).toEqual([]);

  const lost = forge.addRequest({ branch: 'WT-9-lost' });
  await repo.json('review', `${lost.number}`);
  expect(await repo.json('review', `${lost.number}`)).toMatchObject({
    reused: true,
    leftOut: ['the ticket WT-9, which could not be read'],
  });
});

test("a link in the plan's place sends nothing to a reviewer", async () => {
  const { box, work, model } = await branchWithReviewers();
  box.home.write({ 'notes.md': 'A private note' });
  mkdirSync(`${work.path}/.wtx`);
  symlinkSync(`${box.home.path}/notes.md`, `${work.path}/.wtx/plan.md`);
  await work.json('review');
  expect({ all: model.runs().length, told: model.runs(/A private note/).length }).toEqual({
    all: 3,
    told: 0,
  });
});
