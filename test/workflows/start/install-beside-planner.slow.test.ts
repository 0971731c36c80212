import { expect, test, vi } from 'vitest';
import { world } from './fixtures.ts';

const waitFor = (check: () => void) => vi.waitFor(check, { timeout: 30_000, interval: 50 });

/** The install lasts until the test writes `~/release`, and exits with what that holds. */
async function withHeldInstall(hooks = {}) {
  const install =
    'echo install >> ~/log; until [ -s ~/release ]; do sleep 0.05; done; echo end >> ~/log; exit $(cat ~/release)';
  const scene = await world({ worktree: { install }, hooks });
  scene.implementer.does('echo implement >> ~/log');
  const log = () => scene.box.home.read('log').trimEnd().split('\n');
  const release = (exitCode = 0) => scene.box.home.write({ release: String(exitCode) });
  const planPosted = () => waitFor(() => expect(scene.linear.ticket('ENG-1').comments).toHaveLength(1));
  return { ...scene, log, release, planPosted };
}

test('the plan is made while the install runs, and the work begins after it', async () => {
  const { repo, log, release, planPosted } = await withHeldInstall();
  const running = repo.wtx('start', 'ENG-1', '--yes', '--json');
  await planPosted();
  await waitFor(() => expect(log()).toEqual(['install']));
  release();
  const names = JSON.parse((await running).stdout).steps.map(({ name }: { name: string }) => name);
  expect({
    log: log(),
    steps: names.filter((name: string) => /^(install|plan|implement)$/.test(name)),
  }).toEqual({
    log: ['install', 'end', 'implement'],
    steps: ['install', 'plan', 'implement'],
  });
});

test('Ctrl-C ends the install and a failure is reported, and both keep the plan for the rerun', async () => {
  const { repo, model, log, release, planPosted } = await withHeldInstall();
  const running = repo.wtx('start', 'ENG-1', '--plan-only');
  await planPosted();
  await waitFor(() => expect(log()).toEqual(['install']));
  running.kill('SIGINT');
  expect((await running).exitCode).toBe(130);

  release(1);
  expect((await repo.wtx('start', 'ENG-1', '--plan-only')).stderr).toContain('its set-up is unfinished');
  release();
  await repo.json('start', 'ENG-1', '--plan-only');
  expect({ log: log(), plans: model.runs().length }).toEqual({
    log: ['install', 'install', 'end', 'install', 'end'],
    plans: 1,
  });
});

test('a planner that fails lets the install end, so that the rerun does not repeat it', async () => {
  const { repo, box, log, release } = await withHeldInstall();
  box.script('claude', 'case "$*" in *--json-schema*) echo 0 > ~/release;; esac; exit 1');
  expect(await repo.error(1, 'start', 'ENG-1', '--plan-only')).toMatchObject({ code: 'planner_failed' });
  release();
  await repo.json('start', 'ENG-1', '--no-launch');
  expect(log()).toEqual(['install', 'end']);
});

test('the planner waits for a post_create hook, which waits for the install', async () => {
  const { repo, box, log, release } = await withHeldInstall({ post_create: ['sleep 1; echo hook >> ~/log'] });
  box.script('claude', 'case "$*" in *--json-schema*) echo plan >> ~/log;; esac; exit 1');
  release();
  await repo.wtx('start', 'ENG-1', '--plan-only');
  expect([...new Set(log())]).toEqual(['install', 'end', 'hook', 'plan']);
});
