import { expect, test } from 'vitest';
import { FORGES } from '../../support/forge/server.ts';
import { finding, leftovers, opinion, reviewer, run } from '../review/support.ts';
import { FIXER, setUpFix, verifier, VERIFIER } from './support.ts';

/** Checked fixes on their local branch, which nobody has agreed to push. */
async function unpushed(...args: Parameters<typeof setUpFix>) {
  const world = await setUpFix(...args);
  expect(await run(world.repo, 'fix', '1', '--apply', 'valid')).toMatchObject({
    exitCode: 0,
    pushed: false,
    branch: 'wtx-fix-1',
  });
  expect({ head: world.forge.request(1).head, writes: world.forge.count('write') }).toEqual({
    head: world.before,
    writes: 0,
  });
  return world;
}

test('one failed reply does not stop the rest, and a rerun sends only that one', async () => {
  const { repo, forge, model, threads } = await unpushed(['One', 'Two', 'Three'], 'gitlab');
  const agentRuns = model.runs().length;
  forge.fail('502', { match: 'reply', nth: 2 });
  expect(await run(repo, 'fix', '1', '--push', '--resolve')).toMatchObject({ exitCode: 1, pushed: true });
  expect(threads.map(({ resolved }) => resolved)).toEqual([true, false, true]);

  expect(await run(repo, 'fix', '1', '--resolve')).toMatchObject({ exitCode: 0, branch: null });
  expect(threads.map(({ resolved, comments }) => [resolved, comments.length])).toEqual(
    Array(3).fill([true, 2]),
  );
  expect(model.runs()).toHaveLength(agentRuns);
});

test('a branch that was rewritten stops the push; a rebase carries only the fixes, and tests them again', async () => {
  const { box, repo, forge, threads, before } = await unpushed();
  const rewritten = forge.remote.git('commit-tree', '-p', 'main', '-m', 'feat: reworded', `${before}^{tree}`);
  forge.remote.git('update-ref', 'refs/heads/feat', rewritten);
  const theirs = forge.push('feat', { 'more.txt': 'more\n' });
  expect(await repo.error(4, 'fix', '1', '--push')).toMatchObject({
    code: 'head_moved',
    hint: expect.stringContaining('--if-moved'),
  });
  expect(forge.request(1).head).toBe(theirs);

  await run(repo, 'fix', '1', '--push', '--if-moved', 'rebase', '--test', 'cp more.txt "$HOME"; true');
  const { head } = forge.request(1);
  expect({
    parent: forge.remote.git('rev-parse', `${head}^`),
    testedAgain: box.home.has('more.txt'),
  }).toEqual({ parent: theirs, testedAgain: true });
  expect(threads[0].comments[1].body).toContain(`Fixed in ${head}`);
});

test('a conflict keeps the fixes, which can go as a separate request that resolves nothing', async () => {
  const { repo, forge, threads } = await unpushed();
  const [fixed, theirs] = [repo.git('rev-parse', 'wtx-fix-1'), forge.push('feat', { 'a.txt': 'all new\n' })];
  expect(await repo.error(4, 'fix', '1', '--push', '--if-moved', 'rebase')).toMatchObject({
    code: 'rebase_conflict',
    details: ['a.txt'],
  });

  const { separateRequest } = await run(repo, 'fix', '1', '--push', '--if-moved', 'separate', '--resolve');
  expect(forge.requests).toMatchObject([
    { head: theirs },
    { base: 'feat', branch: 'wtx-fix-1', head: fixed },
  ]);
  expect(threads[0]).toMatchObject({
    resolved: false,
    comments: [{}, { body: expect.stringContaining(separateRequest) }],
  });
  expect(leftovers(repo)).toEqual([]);
});

test('a push that loses a race is not forced', async () => {
  const { repo, forge, before } = await unpushed();
  const theirs = forge.remote.git('commit-tree', '-p', before, '-m', 'feat: race', `${before}^{tree}`);
  const race = `git --git-dir="${forge.remote.path}" update-ref refs/heads/feat ${theirs}`;
  await repo
    .write({ '.git/hooks/pre-push': `#!/bin/sh\n${race}\n` })
    .run('chmod', ['+x', '.git/hooks/pre-push']);
  expect((await repo.error(4, 'fix', '1', '--push')).code).toBe('head_moved');
  expect(forge.request(1).head).toBe(theirs);
});

test('killed while verifying and again while replying, it goes on without fixing or replying twice', async () => {
  const { repo, forge, model, threads, before } = await setUpFix();
  model.when(VERIFIER, () => new Promise<never>(() => undefined));
  const first = repo.wtx('fix', '1', '--yes', '--test', 'true');
  await expect.poll(() => model.runs(VERIFIER).length, { timeout: 60_000 }).toBe(1);
  expect((await repo.error(3, 'fix', '1', '--yes')).code).toBe('busy');
  first.kill('SIGKILL');
  await first;
  expect(repo.git('show', 'wtx-fix-1:a.txt')).toMatch(/fixed$/);

  model.when(VERIFIER, verifier());
  const { struck } = forge.fail('hang', { match: 'reply', when: 'after' });
  const second = repo.wtx('fix', '1', '--yes');
  await struck;
  second.kill('SIGKILL');
  await second;

  expect(await run(repo, 'fix', '1', '--yes', '--resolve')).toMatchObject({ exitCode: 0, pushed: true });
  expect(forge.remote.git('rev-parse', 'feat^')).toBe(before);
  expect(threads[0]).toMatchObject({ resolved: true, comments: { length: 2 } });
  expect({
    fixerRuns: model.runs(FIXER).length,
    branches: repo.branches(),
    leftovers: leftovers(repo),
  }).toEqual({ fixerRuns: 1, branches: ['main'], leftovers: [] });
});

test('tests that a rerun names are run, and a later run cannot slip past them', async () => {
  const { repo, forge, before } = await unpushed();
  expect((await repo.error(1, 'fix', '1', '--push', '--test', 'exit 7')).code).toBe('fixes_unverified');
  expect((await repo.error(1, 'fix', '1', '--push')).details).toEqual(['exit 7 failed:']);
  expect(forge.request(1).head).toBe(before);
});

test.for(FORGES)('%s: what a second review puts in its summary is fixed too', async (type) => {
  const { repo, request, model } = await setUpFix([], type);
  const reviewAndPost = (title: string) => {
    model.when(reviewer('code'), opinion([finding({ file: null, line: null, title })]));
    return repo.json('review', '1', '--post');
  };
  await reviewAndPost('No tests');
  await repo.json('pr', '1');
  expect(await run(repo, 'fix', '1', '--yes')).toMatchObject({ localBranch: 'updated' });

  for (let times = 0; times < 2; times += 1) await reviewAndPost('No docs');
  const summaries = request.threads.filter(({ comments }) => /^## Review of/m.test(comments[0].body));
  expect(summaries.map(({ comments }) => /^\*\*No (tests|docs)/m.exec(comments[0].body)[1])).toEqual([
    'tests',
    'docs',
  ]);
  expect(await repo.json('fix', '1', '--apply', 'none')).toMatchObject({ unresolved: 1 });
});

test('a finding that outlives its fix gets a new thread, which can be fixed', async () => {
  const { repo, request, model } = await setUpFix([]);
  model.when(reviewer('code'), opinion([finding()]));
  await repo.json('review', '1', '--post');
  await repo.json('fix', '1', '--yes');
  for (let times = 0; times < 2; times += 1) await repo.json('review', '1', '--post');
  expect(request.threads.filter(({ place }) => place).map(({ comments }) => comments.length)).toEqual([2, 1]);
  expect(await repo.json('fix', '1', '--apply', 'none')).toMatchObject({ unresolved: 1 });
});

test('a thread that gains a comment while it is fixed is neither called fixed nor resolved', async () => {
  const { repo, forge, model, threads } = await setUpFix(['Check the list', 'Name it better']);
  model.when(VERIFIER, (call) => {
    threads[0].comments.push({ id: forge.nextId(), author: 'test-reviewer', body: 'The null case too' });
    return verifier()(call);
  });
  const { exitCode, stderr } = await run(repo, 'fix', '1', '--yes', '--resolve');
  expect({ exitCode, stderr }).toEqual({
    exitCode: 0,
    stderr: expect.stringMatching(/a\.txt:1 has a comment that came after/),
  });
  expect(threads.map(({ resolved, comments }) => [resolved, comments.at(-1).body])).toEqual([
    [false, expect.stringMatching(/Attempted in[^]*before the latest comment/)],
    [true, expect.stringContaining('Fixed in')],
  ]);
});
