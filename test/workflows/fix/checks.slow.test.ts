import { expect, test } from 'vitest';
import { leftovers, run } from '../review/support.ts';
import { fixer, FIXER, setUpFix, threadsIn, verifier, VERIFIER } from './support.ts';

test("a failing gate is reworked into one commit, without the tests' leavings or the user's files", async () => {
  const { box, repo, forge, model, before } = await setUpFix();
  const gate =
    'touch leaving; test -f installed && grep -q again a.txt || { echo "no $WT_BRANCH yet"; exit 1; }';
  box.settings({ workflow: { quality_gates: [gate] }, worktree: { install: 'touch installed' } });
  repo.write({ 'a.txt': 'my own work\n' });
  model.when(/You are the fixer[^]*no feat yet/, fixer('again'));

  expect(await run(repo, 'fix', '1', '--yes')).toMatchObject({
    exitCode: 0,
    tests: 'passed',
    fixes: [{ status: 'verified' }],
  });
  expect(forge.remote.git('log', '--format=%s', '--numstat', `${before}..feat`)).toBe(
    'fix: check the list\n\n2\t0\ta.txt',
  );
  expect(model.runs(VERIFIER).at(-1).prompt).not.toContain('Added the check.');
  expect({ ownFile: repo.read('a.txt'), resolved: forge.request(1).threads[0].resolved }).toEqual({
    ownFile: 'my own work\n',
    resolved: false,
  });

  expect((await repo.wtx('fix', '1', '--resolve')).stdout).toContain('Resolved 1 thread.');
  expect(forge.request(1).threads[0]).toMatchObject({ resolved: true, comments: { length: 2 } });
});

test('after two reworks the user decides, and an accepted failure is neither called fixed nor resolved', async () => {
  const { repo, forge, model, threads, before } = await setUpFix();
  model.when(VERIFIER, verifier(false));
  const error = await repo.error(1, 'fix', '1', '--yes');
  expect(error).toMatchObject({
    code: 'fixes_unverified',
    details: [expect.stringContaining('The empty case is missing')],
  });
  expect({ head: forge.request(1).head, branches: repo.branches(), leftovers: leftovers(repo) }).toEqual({
    head: before,
    branches: ['main', 'wtx-fix-1'],
    leftovers: [],
  });

  const accepted = await run(repo, 'fix', '1', '--accept-failures', '--push', '--resolve');
  expect(accepted).toMatchObject({ exitCode: 0, pushed: true, fixes: [{ status: 'unverified' }] });
  expect({ fixerRuns: model.runs(FIXER).length, verifierRuns: model.runs(VERIFIER).length }).toEqual({
    fixerRuns: 3,
    verifierRuns: 3,
  });
  expect(threads[0].comments[1].body).toMatch(/Attempted in[^]*not confirmed/);
  await run(repo, 'fix', '1', '--resolve');
  expect(threads[0].resolved).toBe(false);
});

test('a verifier or an install that fails is no pass, and a person can mend the branch by hand', async () => {
  const { box, repo, forge, model, threads } = await setUpFix();
  box.settings({ worktree: { install: 'exit 1' } });
  model.when(VERIFIER, { answer: { threads: [] } });
  const { details } = await repo.error(1, 'fix', '1', '--yes', '--test', 'true');
  expect(details).toEqual([
    expect.stringContaining('could not run'),
    expect.stringContaining('skipped a thread'),
  ]);

  repo.git('switch', '--quiet', 'wtx-fix-1');
  const own = repo.commit({ 'by-hand.txt': 'x\n' });
  model.when(VERIFIER, verifier());
  const result = await run(repo, 'fix', '1', '--push', '--no-test');
  expect(result).toMatchObject({
    exitCode: 0,
    branch: 'wtx-fix-1',
    tests: 'not_run',
    stderr: expect.stringContaining('will not be tested'),
  });
  expect({ head: forge.request(1).head, fixerRuns: model.runs(FIXER).length }).toEqual({
    head: own,
    fixerRuns: 1,
  });
  expect(threads[0].comments[1].body).toContain(own);
});

test('a fix that is accepted though its tests could not run is neither called fixed nor resolved', async () => {
  const { box, repo, threads } = await setUpFix();
  box.settings({ worktree: { install: 'exit 1' } });
  await repo.json('fix', '1', '--yes', '--test', 'true', '--accept-failures', '--resolve');
  expect(threads[0].comments[1].body).toMatch(/Attempted in[^]*could not run/);
  expect(threads[0].resolved).toBe(false);
});

test('a commit for each fix, in file order; one that is declined gets neither commit nor reply', async () => {
  const { repo, forge, model, threads, before } = await setUpFix(['First', 'Needless', 'Third']);
  model.when(/You are the fixer[^]*Needless/, (call) => {
    fixer('half an edit')(call);
    return {
      answer: { fixes: [{ id: threadsIn(call)[0].id, outcome: 'declined', note: 'It is there already.' }] },
    };
  });
  const { fixes } = await run(repo, 'fix', '1', '--yes', '--per-fix');
  expect(fixes.map(({ status }) => status)).toEqual(['verified', 'declined', 'verified']);
  expect(forge.remote.git('log', '--format=%s', `${before}..feat`)).toBe('fix: third\nfix: first');
  expect(forge.remote.git('show', 'feat:a.txt')).not.toContain('half an edit');
  const [third, first] = forge.remote.git('rev-list', '-2', 'feat').split('\n');
  expect(threads.map(({ comments }) => /Fixed in (\w+)/.exec(comments[1]?.body)?.[1])).toEqual([
    first,
    undefined,
    third,
  ]);
});

test('a fixer that fails, changes nothing or edits a filtered file leaves nothing behind', async () => {
  const { repo, forge, model } = await setUpFix(undefined, 'github', {
    base: { '.gitattributes': 'README.md filter=crypt\n' },
  });
  model.when(FIXER, { refuse: 'overloaded' });
  expect((await repo.error(1, 'fix', '1', '--yes')).code).toBe('fixer_failed');
  model.when(FIXER, fixer('in the clear', 'README.md'));
  expect(await repo.error(1, 'fix', '1', '--yes')).toMatchObject({
    code: 'filtered_file',
    details: ['README.md'],
  });
  model.when(FIXER, { answer: { fixes: [] } });
  expect(await run(repo, 'fix', '1', '--yes')).toMatchObject({
    exitCode: 1,
    pushed: false,
    fixes: [{ status: 'declined' }],
  });
  expect({ branches: repo.branches(), leftovers: leftovers(repo), writes: forge.count('write') }).toEqual({
    branches: ['main'],
    leftovers: [],
    writes: 0,
  });
});

test("a fork's detected tests run only when that is allowed, and its fixes go to the fork", async () => {
  const files = { Makefile: 'test:\n\ttouch $$HOME/ran\n', 'a.txt': 'theirs\n' };
  const { box, repo, forge, model } = await setUpFix(undefined, 'github', {
    seed: { fork: true, branch: 'main', files },
  });
  box.script('make', 'touch "$HOME/ran"');
  const main = forge.remote.git('rev-parse', 'main');
  expect(await repo.error(3, 'fix', '1', '--yes')).toMatchObject({
    details: ['make test'],
    hint: expect.stringContaining('--run-untrusted'),
  });
  expect({ forkCodeRan: box.home.has('ran'), fixerRuns: model.runs(FIXER) }).toEqual({
    forkCodeRan: false,
    fixerRuns: [],
  });

  expect((await repo.error(4, 'fix', '1', '--yes', '--run-untrusted')).code).toBe('fork_not_pushable');
  expect(box.home.has('ran')).toBe(true);
  forge.request(1).maintainersCanPush = true;
  expect(await run(repo, 'fix', '1', '--push')).toMatchObject({ exitCode: 0, pushed: true, tests: 'passed' });
  expect({
    forkFile: forge.fork.folder.git('show', 'main:a.txt'),
    upstreamMain: forge.remote.git('rev-parse', 'main'),
  }).toEqual({ forkFile: 'theirs\nfixed', upstreamMain: main });
});

test("git's guard on line endings does not throw the fixer's work away", async () => {
  const { repo, forge } = await setUpFix();
  repo.git('config', 'core.autocrlf', 'true');
  repo.git('config', 'core.safecrlf', 'true');
  await repo.json('fix', '1', '--yes');
  expect(forge.remote.git('show', 'feat:a.txt')).toMatch(/^[^\r]*\nfixed$/);
});
