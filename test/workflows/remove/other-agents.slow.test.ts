import { expect, test } from 'vitest';
import { agentWorld, eventually } from './agent-world.ts';

test.for(['the main checkout', 'its own worktree'])(
  "removing a worktree spares another's agent that its agent started from %s",
  async (place, context) => {
    const { repo, worktree, openWindow, agentReady } = await agentWorld(context);
    await repo.create('b');
    const outer = await openWindow();
    const cwd = place === 'the main checkout' ? repo.path : worktree.path;
    const start = `require('child_process').spawn('wtx', ['open', 'b'], { cwd: '${cwd}', detached: true, stdio: 'ignore' })`;
    outer.type(`node -e "${start}" &`);
    const inner = await agentReady();
    const before = inner();

    // The wtx that supervises the other agent would lose its directory, so it counts as any other process.
    if (cwd === worktree.path) expect((await repo.error(3, 'remove', 'a')).code).toBe('in_use');
    await repo.json('remove', 'a', ...(cwd === worktree.path ? ['--ignore-running', '--end-agent'] : []));
    expect({ outer: outer.agent(), inner: inner() }).toEqual({ outer: [], inner: before });
    await repo.json('remove', 'b');
    expect(inner()).toEqual([]);
  },
);

test('an agent that has never reported is idle while its pane is still, and working while it changes', async (context) => {
  const { repo, openWindow } = await agentWorld(context, { prelude: 'wtx() { :; }' });
  const quiet = await openWindow();
  await repo.json('remove', 'a');
  expect(quiet.agent()).toEqual([]);

  await repo.json('undo');
  const busy = await openWindow();
  busy.type('n=0; while sleep 0.1; do n=$((n+1)); echo step $n; done');
  await eventually(() => expect(busy.screen()).toMatch(/step \d/));
  expect((await repo.json('status', 'a')).agent.state).toBe('waiting');
  expect((await repo.error(3, 'remove', 'a')).message).toContain('still working');
  await repo.json('remove', 'a', '--end-agent');
  expect(busy.agent()).toEqual([]);
});

test('the hints about a working agent can be followed, and status forgets it once it is ended', async (context) => {
  const { repo, worktree, openWindow } = await agentWorld(context, { state: 'UserPromptSubmit' });
  worktree.commit({ done: 'x' });
  await openWindow();
  expect((await repo.wtx('finish', 'a', '--yes')).stdout).toContain('To end it: wt finish --end-agent a');
  expect((await repo.wtx('cleanup', '--yes')).stdout).toContain('add --end-agent');
  expect((await repo.error(3, 'destroy', 'a', '--yes')).hint).toMatch(/the same command with --end-agent$/);

  await repo.json('remove', 'a', '--end-agent');
  const { stdout } = await repo.wtx('status');
  expect(stdout).toContain('the clean-up has not deleted the branch yet.');
  expect(stdout).not.toContain('working');
  await repo.json('destroy', 'a', '--yes');
  expect((await repo.wtx('status')).stdout).not.toContain('Unfinished');
});
