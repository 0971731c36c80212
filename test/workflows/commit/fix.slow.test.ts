import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { timeline } from '../../core/checkpoints/hooked-agent.ts';
import type { Call } from '../../support/claude/model.ts';
import { ForgeServer } from '../../support/forge/server.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import {
  committedFiles,
  counting,
  edits,
  FILLER,
  findings,
  onBranch,
  runsOf,
  standIn,
  stateOf,
} from './fixtures.ts';

const FIX = ['commit', '--fix', '-m', 'feat: a'];
const FAILURES = '.wtx/failures.md';
const FIXER = /You are the fixer/;
const GATE = '! grep bug a.js';
const MIDDLE = 'middle\n'.repeat(3);

/** A fixer that writes these files, wherever it was started. */
const writing = (repo: Folder, files: Record<string, string>) => (call: Call) => {
  repo.at(call.cwd ?? '').write(files);
  return { answer: { summary: 'Mended it.' } };
};

test('a gate is fixed and then a finding, and every check runs again on each fix', async () => {
  const { box, repo } = onBranch({ quality_gates: [counting('gate', GATE)] });
  const model = (await standIn(box))
    .when(/code reviewer/, ({ prompt }) =>
      prompt.includes('+slow') ? findings({ title: 'Too slow' }) : findings(),
    )
    .when(FIXER, (call) =>
      writing(repo, { 'a.js': call.prompt.includes('Too slow') ? 'fast\n' : 'slow\n' })(call),
    );
  const before = stateOf(repo.write({ 'a.js': 'bug\n' }));

  expect((await repo.wtx(...FIX, '--dry-run')).stdout).toMatch(
    /3\. If a gate or the review fails, have Claude Code fix/,
  );
  expect({ state: stateOf(repo), calls: model.calls, hasNotes: repo.has('.wtx') }).toEqual({
    state: before,
    calls: [],
    hasNotes: false,
  });
  expect((await repo.error(1, 'commit')).hint).toMatch(/wt commit --fix$/);

  const fix = { files: ['a.js'], summary: 'Mended it.' };
  expect(await repo.json(...FIX, '--yes')).toMatchObject({
    review: { verdict: 'pass' },
    fixes: [fix, fix],
    costUsd: 0.04,
  });
  expect({
    committed: repo.git('show', 'HEAD:a.js'),
    gateRuns: runsOf(box, 'gate'),
    hasFailures: repo.has(FAILURES),
    turns: timeline(repo).filter((line) => line.startsWith('turn')),
  }).toEqual({
    committed: 'fast',
    turns: Array(2).fill('turn | wt commit --fix | done | a.js'),
    gateRuns: 4,
    hasFailures: false,
  });
  expect(
    repo.git(
      'show',
      `${repo.git('for-each-ref', '--format=%(refname)', 'refs/wtx/checkpoints/*/content').split('\n')[0]}:files/a.js`,
    ),
  ).toBe('bug');
});

test('it stops after two tries, after a try that changes nothing, and at a secret that the fixer wrote', async () => {
  const { box, repo } = onBranch({ quality_gates: [GATE] });
  repo.write({ 'a.js': 'bug\n' });
  const alone = await repo.wtx(...FIX);
  expect(alone.stderr).toMatch(
    /--fix needs Claude Code, which is not installed.*error: A quality gate failed/s,
  );

  const model = await standIn(box);
  model.when(FIXER, (call) => writing(repo, { 'a.js': `bug ${model.calls.length}\n` })(call));
  expect(await repo.error(1, ...FIX)).toMatchObject({ code: 'gate_failed', details: [`$ ${GATE}`, 'bug 2'] });
  expect(repo.read(FAILURES)).toContain('bug 2');

  model.when(FIXER, { answer: { summary: 'It is no bug.' } });
  expect((await repo.wtx(...FIX)).stderr).toContain('The agent changed nothing. It says: It is no bug.');
  expect(model.runs(FIXER)).toHaveLength(3);

  const token = ['ghp', 'r8Kq2ZmT5vXw9LbN3cYd7HfJ1sPa6GeU4oWi'].join('_');
  model.when(FIXER, writing(repo, { 'a.js': `const token = '${token}';\n` }));
  expect(await repo.error(3, ...FIX, '--yes', '--allow-secrets')).toMatchObject({ code: 'secrets' });
  expect(repo.git('log', '--format=%s')).toBe('chore: begin');

  box.settings({ workflow: { quality_gates: ['! cat a.js'] } });
  await repo.error(1, 'commit', '--allow-secrets');
  expect(repo.read(FAILURES)).toMatch(/const token = '(?!ghp_\w{36})/);
});

test('the fix of what is staged is staged, and unstaged work is neither lost nor committed', async () => {
  const { box, repo } = onBranch({ quality_gates: [GATE] }, { 'a.js': `top\n${MIDDLE}` });
  const model = await standIn(box);
  repo.write({ 'a.js': `bug\n${MIDDLE}` }).git('add', 'a.js');
  const clashing = stateOf(repo.write({ 'a.js': `bug of mine\n${MIDDLE}`, 'notes.txt': 'mine\n' }));
  model.when(FIXER, writing(repo, { 'a.js': `good\n${MIDDLE}`, 'new.js': 'new\n' }));
  expect((await repo.error(1, ...FIX)).hint).toContain('conflicts with your unstaged changes to a.js');
  expect(stateOf(repo)).toEqual(clashing);

  const apart = stateOf(repo.write({ 'a.js': `bug\n${MIDDLE}mine\n` }));
  model.when(FIXER, writing(repo, { 'a.js': `top\n${MIDDLE}` }));
  expect((await repo.error(1, ...FIX)).hint).toContain('undoes the whole change');
  expect(stateOf(repo)).toEqual(apart);

  model.when(FIXER, writing(repo, { 'a.js': `good\n${MIDDLE}`, 'new.js': 'new\n' }));
  await repo.json(...FIX);
  expect({
    files: committedFiles(repo),
    committed: `${repo.git('show', 'HEAD:a.js')}\n`,
    onDisk: repo.read('a.js'),
    status: repo.git('status', '--porcelain'),
  }).toEqual({
    files: ['a.js', 'new.js'],
    committed: `good\n${MIDDLE}`,
    onDisk: `good\n${MIDDLE}mine\n`,
    status: ' M a.js\n?? notes.txt',
  });
});

test('a warning that stays is asked about, and a fault of the simplifiers costs no fixer', async () => {
  const { box, repo } = onBranch();
  const model = (await standIn(box))
    .when(/code reviewer/, findings({}))
    .when(FIXER, { answer: { summary: 'No.' } });
  repo.write({ 'a.js': 'one\n' });
  expect(await repo.error(3, ...FIX)).toMatchObject({ code: 'review_warned' });
  expect(await repo.json(...FIX, '--yes')).toMatchObject({ review: { verdict: 'warn' }, fixes: [] });

  model
    .when(/reuse simplifier/, edits(['a.js', 'two', 'broken']))
    .when(/code reviewer/, ({ prompt }) =>
      prompt.includes('+broken') ? findings({ severity: 'critical' }) : findings(),
    );
  await repo.write({ ...FILLER, 'a.js': 'two\n' }).json(...FIX);
  expect({ committed: repo.git('show', 'HEAD:a.js'), fixers: model.runs(FIXER).length }).toEqual({
    committed: 'two',
    fixers: 2,
  });
});

test("a branch's own failures file, or a link in the place of its folder, is never written", async () => {
  const { box, repo } = onBranch({ quality_gates: [GATE] }, { [FAILURES]: 'theirs\n' });
  expect((await repo.write({ 'a.js': 'bug\n' }).wtx('commit')).stderr).toContain(
    'will not be told of this failure',
  );
  await repo.write({ 'a.js': 'good\n' }).json('commit');
  expect(repo.read(FAILURES)).toBe('theirs\n');

  repo.git('rm', '-r', '--quiet', '.wtx');
  symlinkSync(box.home.path, `${repo.path}/.wtx`);
  repo.write({ 'a.js': 'bug\n' }).git('add', 'a.js');
  await repo.error(1, 'commit');
  expect(box.home.has('failures.md')).toBe(false);
});

test("in a fork's code the fixer runs only once that is trusted, and is confined", async () => {
  const box = new Sandbox();
  const repo = box.repo();
  (await ForgeServer.start('github', repo)).addRequest({ branch: 'topic', fork: true });
  box.settings({ workflow: { quality_gates: [GATE] } });
  const model = (await standIn(box)).when(FIXER, writing(repo, { 'a.js': 'good\n' }));
  const worktree = repo.at((await repo.json('pr', '1')).path).write({ 'a.js': 'bug\n' });
  await worktree.error(3, ...FIX, '--yes');
  expect(model.calls).toEqual([]);

  await repo.json('pr', '1', '--trust');
  expect(await worktree.json(...FIX)).toMatchObject({
    fixes: [{ files: ['a.js'] }],
    ship: { method: 'local' },
  });
  expect(model.runs(FIXER)[0].args).toContain('--restricted');
});
