import { expect, test, vi } from 'vitest';
import { identifyProcess, isAlive } from '../../src/system/liveness.ts';
import { runShell } from '../../src/system/process.ts';
import { Sandbox } from '../support/sandbox.ts';

const isRunning = (pid: string) => isAlive(identifyProcess(Number(pid)));

test('a time limit ends the whole process tree, and is no pass even if the job exits 0', async () => {
  const { root } = new Sandbox();
  const result = await runShell('trap "exit 0" TERM; sleep 60 & echo $!; wait', {
    cwd: root.path,
    timeoutMs: 1500,
  });
  expect(result).toMatchObject({ timedOut: true, exitCode: 1 });
  await vi.waitFor(() => expect(isRunning(result.stdout)).toBe(false), { timeout: 10_000 });
});

test('a job that leaves a daemon behind still returns', async () => {
  const { root } = new Sandbox();
  const result = await runShell('sleep 60 & echo $!', { cwd: root.path });
  expect(result.exitCode).toBe(0);
  expect(isRunning(result.stdout)).toBe(true);
  process.kill(Number(result.stdout));
});

test.for([
  ['SIGINT', 130],
  ['SIGKILL', undefined],
] as const)('a hook does not outlive a wtx that gets %s', async ([signal, exitCode]) => {
  const box = new Sandbox();
  box.settings({ hooks: { pre_create: ['sleep 60 & echo $! > "$HOME/pid"; echo started; wait'] } });
  const running = box.repo().wtx('create', 'feat/a');
  running.stderr.on('data', (text) => String(text).includes('started') && running.kill(signal));
  expect((await running).exitCode).toBe(exitCode);
  await vi.waitFor(() => expect(isRunning(box.home.read('pid'))).toBe(false), { timeout: 10_000 });
});

test.for([
  ['SIGINT', 130],
  ['SIGKILL', undefined],
] as const)("a checkout's filter does not outlive a wtx that gets %s", async ([signal, exitCode]) => {
  const box = new Sandbox();
  const repo = box.repo({ '.gitattributes': '*.txt filter=slow\n', 'a.txt': 'a\n' });
  repo.git('config', 'filter.slow.smudge', 'echo $$ > "$HOME/pid"; exec sleep 60');
  const running = repo.wtx('create', 'feat/a');
  await vi.waitFor(() => expect(box.home.read('pid')).toMatch(/\d\n/), { timeout: 30_000 });
  running.kill(signal);
  expect((await running).exitCode).toBe(exitCode);
  await vi.waitFor(() => expect(isRunning(box.home.read('pid'))).toBe(false), { timeout: 10_000 });
});
