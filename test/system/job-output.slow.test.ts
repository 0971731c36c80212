import { readdirSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';
import { hook, onBranch } from '../workflows/commit/fixtures.ts';

const COMMIT = ['commit', '-m', 'feat: a'];
const LOGS = '.cache/wtx/output';
/** Far less than any of the outputs below, so holding one would crash. */
const SMALL_HEAP = { env: { NODE_OPTIONS: '--max-old-space-size=128' } };

const lines = (megabytes: number) => `yes 'a line of a very loud program' | head -c ${megabytes}000000`;
const oneLine = (megabytes: number) => `head -c ${megabytes}000000 /dev/zero | tr '\\0' x`;
const failing = (loud: string) => `echo first; ${loud}; echo; echo last; exit 1`;
const logIn = (text: string) => /output is in (\S+)/.exec(text)?.[1] ?? 'no log was named';

test('a gate that prints 560 MB shows its two ends, and leaves a bounded log in place of old ones', async () => {
  const { box, repo } = onBranch({ quality_gates: [failing(lines(560))] });
  box.home.write({ [`${LOGS}/old.log`]: 'old' });
  utimesSync(box.home.at(`${LOGS}/old.log`).path, 1, 1);

  const { exitCode, stderr } = await repo.write({ 'a.js': 'one\n' }).run('wtx', COMMIT, SMALL_HEAP);
  expect(stderr).toMatch(/\n {2}first\n.*the middle of 560,000,012 characters is left out.*\n {2}last\n/s);
  expect(stderr.length).toBeLessThan(10_000);
  const log = readFileSync(logIn(stderr), 'utf8');
  expect({
    exitCode,
    logs: readdirSync(box.home.at(LOGS).path).length,
    ends: [log.slice(0, 6), log.slice(-5)],
    megabytes: Math.round(log.length / 1e6),
    mode: statSync(logIn(stderr)).mode & 0o777,
  }).toEqual({ exitCode: 1, logs: 1, ends: ['first\n', 'last\n'], megabytes: 33, mode: 0o600 });
});

test('one line of 20 MB is cut, its log is whole and holds no secret, and a pass leaves no log', async () => {
  const { box, repo } = onBranch({ quality_gates: [failing(`${oneLine(20)}; echo " $MY_TOKEN"`)] });
  box.env.MY_TOKEN = 'made-up-token';
  const { details } = await repo.write({ 'a.js': 'one\n' }).error(1, ...COMMIT);
  expect(details.join('\n').length).toBeLessThan(6000);
  expect(readFileSync(logIn(details.at(-1)), 'utf8') === `first\n${'x'.repeat(20e6)} ***\n\nlast\n`).toBe(
    true,
  );

  box.env.XDG_CACHE_HOME = `${repo.path}/README.md`;
  expect((await repo.error(1, ...COMMIT)).details.slice(-2)).toEqual([
    'last',
    expect.stringContaining('The rest of the output could not be saved.'),
  ]);

  delete box.env.XDG_CACHE_HOME;
  box.settings({ workflow: { quality_gates: [oneLine(20)] } });
  await repo.json(...COMMIT);
  expect(readdirSync(box.home.at(LOGS).path)).toHaveLength(1);
});

test("hooks, installers and git's hooks are bounded too", async () => {
  const box = new Sandbox();
  const loud = failing(lines(150));
  box.settings({ hooks: { post_create: [loud] }, worktree: { install: loud } });
  const repo = box.repo();
  hook(repo, 'post-checkout', loud);
  const created = await repo.run('wtx', ['create', 'a', '--json'], SMALL_HEAP);
  // The hook of wtx does not run after a failed install, so it gets a worktree of its own.
  const hooked = await repo.run('wtx', ['create', 'b', '--no-setup'], SMALL_HEAP);
  for (const { stderr } of [created, hooked]) {
    expect(stderr.match(/last\nMore of the output is in /g)).toHaveLength(2);
    expect(stderr.length).toBeLessThan(600_000);
  }

  const worktree = repo.at(JSON.parse(created.stdout).path);
  worktree.commit({ 'a.js': 'one\n' }, 'feat: a');
  worktree.commit({ 'a.js': 'two\n' }, 'feat: b');
  hook(repo, 'pre-commit', loud);
  const finished = await worktree.run('wtx', ['finish', '--yes'], SMALL_HEAP);
  const committed = await worktree.write({ 'b.js': 'one\n' }).run('wtx', COMMIT, SMALL_HEAP);
  for (const { exitCode, stderr } of [finished, committed]) {
    expect({ exitCode, isShort: stderr.length < 50_000 }).toEqual({ exitCode: 1, isShort: true });
    expect(stderr).toMatch(/first\n.*left out.*last\n/s);
  }
});

test('a pre-push hook is bounded, and git still gives its reason', async () => {
  const { box, repo } = onBranch({ ship: { method: 'push' } });
  box.remote(repo);
  hook(repo, 'pre-push', `exec >&2; ${failing(lines(150))}`);
  const { stderr } = await repo.write({ 'a.js': 'one\n' }).run('wtx', COMMIT, SMALL_HEAP);
  expect(stderr).toMatch(/first\n.*left out.*last\n +error: failed to push/s);
  expect(stderr.length).toBeLessThan(50_000);
});

test("an agent's endless output fails a review, and leaves a bounded log of a headless run", async () => {
  const box = new Sandbox();
  box.settings({ workflow: { user_testing: 'skip' } });
  const repo = box.repo();
  box.script(
    'claude',
    `case "$1" in --help|--version) exit;; esac; ${oneLine(150)}; echo; yes "$(${oneLine(1)} | head -c 400)" | head -n 50000`,
  );

  const started = await repo.run('wtx', ['start', 'Greet', '--headless', '--no-plan', '--json'], SMALL_HEAP);
  expect(JSON.parse(started.stdout).error.code).toBe('no_changes');
  const { agent, path } = await repo.json('status', 'WT-1');
  expect(statSync(agent.log).size).toBeLessThan(6e6);
  expect(readFileSync(agent.log, 'utf8')).toMatch(/is not logged\.\n\S+ Ended\.\n$/);

  const worktree = repo.at(path).write({ 'a.js': 'one\n' });
  const committed = await worktree.run('wtx', [...COMMIT, '--json'], SMALL_HEAP);
  expect(JSON.parse(committed.stdout).error.code).toBe('reviewer_failed');
});
