import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { PLAN, PLANNER } from '../start/fixtures.ts';
import { ScriptedModel } from '../../support/claude/model.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { agentWorld, eventually, watchFamily } from './agent-world.ts';
import { occupy } from './support.ts';

const WORKING = { state: 'UserPromptSubmit' };

function agentFile(repo: Folder, name: string) {
  const [folder] = readdirSync(`${repo.path}/.git/wtx/branches`);
  return `.git/wtx/branches/${folder}/${name}`;
}

test('start --tmux, commit and finish with the real Claude Code leave nothing behind, and undo resumes', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  box.settings({ workflow: { review: { max_level: 'NONE', simplify: false } } });
  box.home.write({
    '.claude/settings.json': '{ "permissions": { "defaultMode": "default", "allow": ["Bash"] } }',
  });
  const model = (await ScriptedModel.withClaudeCode(context, box)).when(PLANNER, { answer: PLAN });
  model.when(
    /Implement WT-1/,
    { tool: 'Bash', input: { command: 'sleep 600', run_in_background: true } },
    {
      tool: 'Bash',
      input: { command: 'echo hi > greet.js; nohup sleep 601 >/dev/null 2>&1 & echo $! > ~/orphan' },
    },
    { text: 'First sitting.' },
  );
  const terminal = await Terminal.withWt(context, repo);
  terminal.tmux('set-option', '-g', 'remain-on-exit', 'on');
  const windows = () => terminal.tmux('list-windows', '-F', '#{window_id}').trim().split('\n');
  const idleAgent = async (branch: string) => {
    const { window } = (await repo.json('status', branch)).agent;
    await eventually(() =>
      expect(terminal.tmux('capture-pane', '-p', '-t', window.id)).toContain('First sitting.'),
    );
    await eventually(async () => expect((await repo.json('status', branch)).agent.state).toBe('waiting'));
    return Number(terminal.tmux('display', '-p', '-t', window.id, '#{pane_pid}'));
  };

  expect(await terminal.run('wt start "add a greeting" --tmux --yes')).toBe(0);
  const { path, branch } = await repo.json('status', 'WT-1');
  const living = await watchFamily(await idleAgent(branch), Number(box.home.read('orphan')));
  // The window's wtx, Claude Code, its MCP server, its background shell and the orphan.
  expect(living().length).toBeGreaterThanOrEqual(5);
  expect(await terminal.run('wt commit --yes -m "feat: greet"'), terminal.screen()).toBe(0);
  expect(await terminal.run('wt finish --yes'), terminal.screen()).toBe(0);

  expect({
    merged: repo.read('greet.js'),
    worktree: repo.has(path),
    branches: repo.branches(),
    data: readdirSync(`${repo.path}/.git/wtx/branches`),
    windows: windows(),
    processes: living(),
    shell: await terminal.cwd(),
  }).toEqual({
    merged: 'hi\n',
    worktree: false,
    branches: ['main'],
    data: [],
    windows: ['@0'],
    processes: [],
    shell: repo.path,
  });

  await repo.json('undo');
  expect(await terminal.run('wt open WT-1 --tmux --claude')).toBe(0);
  const resumed = await watchFamily(await idleAgent(branch));
  await repo.json('destroy', 'WT-1', '--yes');
  expect({ windows: windows(), processes: resumed() }).toEqual({ windows: ['@0'], processes: [] });
});

test('the real Claude Code can remove its own worktree, and its window closes when it exits', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  box.home.write({
    '.claude/settings.json': '{ "permissions": { "defaultMode": "default", "allow": ["Bash"] } }',
  });
  const model = await ScriptedModel.withClaudeCode(context, box);
  model.when(
    /Implement WT-1/,
    { tool: 'Bash', input: { command: 'wtx destroy --yes | cat' } },
    { text: 'It is gone.' },
  );
  const terminal = await Terminal.open(context, repo);
  const screen = () => terminal.tmux('capture-pane', '-p', '-t', '@1');

  expect(await terminal.run('wtx start "add a greeting" --no-plan --tmux --yes')).toBe(0);
  await eventually(() => expect(screen()).toContain('It is gone.'));
  expect(model.calls.at(-1)?.toolResults).toContain('Removed the worktree');
  const living = await watchFamily(Number(terminal.tmux('display', '-p', '-t', '@1', '#{pane_pid}')));
  terminal.tmux('send-keys', '-t', '@1', '/exit');
  await eventually(() => expect(screen()).toContain('/exit'));
  terminal.tmux('send-keys', '-t', '@1', 'Enter');

  await eventually(() => expect(living()).toEqual([]));
  expect({
    windows: terminal.tmux('list-windows', '-F', '#{window_id}'),
    data: readdirSync(`${repo.path}/.git/wtx/branches`),
  }).toEqual({ windows: '@0\n', data: [] });
});

test('a dry run, a refusal, a failing hook and a declined destroy leave the agent running', async (context) => {
  const { box, repo, worktree, terminal, openWindow, panes } = await agentWorld(context);
  const { window, host } = await openWindow();
  const before = host();

  const { steps } = await repo.json('remove', 'a', '--dry-run');
  expect(steps[0]).toMatchObject({ title: 'End the idle agent and its tmux window', status: 'planned' });
  const stranger = occupy(worktree);
  expect((await repo.error(3, 'remove', 'a', '--end-agent')).message).toBe(
    `${worktree.path} is in use by sleep (process ${stranger.pid}).`,
  );
  stranger.kill();
  worktree.write({ draft: 'd' });
  expect((await repo.error(3, 'remove', 'a')).code).toBe('uncommitted_changes');
  expect((await repo.error(3, 'destroy', 'a')).code).toBe('answer_needed');
  const declined = terminal.start('wt destroy a');
  expect(await terminal.waitFor('Destroy a?')).toContain('the idle agent and its tmux window');
  terminal.press('n', 'Enter');
  expect(await declined()).toBe(3);
  box.settings({ hooks: { pre_remove: ['exit 1'] } });
  expect((await repo.error(1, 'remove', 'a', '--force')).code).toBe('hook_failed');
  box.settings({});
  await repo.json('remove', 'a', '--force', '--ignore-running');

  expect({ processes: host(), panes: panes() }).toEqual({ processes: before, panes: ['@0', window] });
});

test('a working agent is ended only by an answer or --end-agent', async (context) => {
  const { repo, worktree, terminal, openWindow, panes } = await agentWorld(context, WORKING);
  worktree.commit({ done: 'x' });
  repo.git('merge', '--quiet', 'a');
  const first = await openWindow();

  for (const command of ['remove', 'destroy'])
    expect((await repo.error(3, command, 'a', '--yes')).code).toBe('in_use');
  expect(await repo.json('cleanup', '--yes')).toMatchObject({ removed: [], kept: [{ reason: 'in_use' }] });
  const declined = terminal.start('wt remove a --yes');
  await terminal.waitFor('still working. End it?');
  terminal.press('Enter');
  expect(await declined()).toBe(3);
  expect(first.agent()).toHaveLength(2);

  await terminal.run('clear');
  terminal.tmux('clear-history');
  const finished = terminal.start('wt finish a --yes');
  await terminal.waitFor('still working. End it?');
  terminal.press('y', 'Enter');
  expect(await finished(), terminal.screen()).toBe(0);
  expect({ worktree: worktree.has(), processes: first.host() }).toEqual({ worktree: false, processes: [] });

  await repo.json('undo');
  const second = await openWindow();
  expect((await repo.json('cleanup', '--yes', '--end-agent')).removed).toEqual(['a']);
  expect({ processes: second.host(), panes: panes() }).toEqual({ processes: [], panes: ['@0'] });
});

test('with no terminal, finish merges and keeps the worktree of a working agent until --end-agent', async (context) => {
  const { repo, worktree, openWindow } = await agentWorld(context, WORKING);
  worktree.commit({ done: 'x' });
  const { host } = await openWindow();
  await repo.json('finish', 'a', '--yes');
  expect({ merged: repo.has('done'), worktree: worktree.has() }).toEqual({ merged: true, worktree: true });
  await repo.json('finish', 'a', '--yes', '--end-agent');
  expect({ worktree: worktree.has(), processes: host() }).toEqual({ worktree: false, processes: [] });
});

test("an agent that ignores SIGTERM is killed after a rename of its branch, and the user's pane stays", async (context) => {
  const { repo, worktree, terminal, openWindow, panes } = await agentWorld(context, {
    prelude: "trap '' TERM HUP",
  });
  const { window, host } = await openWindow();
  const pane = terminal.tmux(
    'split-window',
    '-dP',
    '-F',
    '#{pane_id}',
    '-t',
    window,
    '-c',
    repo.path,
    'sleep',
    '600',
  );
  worktree.git('branch', '-m', 'b');

  await repo.json('remove', 'b');

  expect({ processes: host(), panes: panes() }).toEqual({ processes: [], panes: ['@0', window] });
  expect(terminal.tmux('list-panes', '-t', window, '-F', '#{pane_id}')).toBe(pane);
});

test('a file that the agent writes while it ends is uncommitted work', async (context) => {
  const { repo, worktree, openWindow } = await agentWorld(context, {
    prelude: "trap 'echo x > last; exit' TERM",
  });
  await openWindow();
  expect(await repo.error(3, 'remove', 'a')).toMatchObject({
    code: 'uncommitted_changes',
    details: ['last'],
  });
  expect(worktree.read('last')).toBe('x\n');
});

test('the windows of agents that have exited close, unless a person runs something there', async (context) => {
  const { repo, terminal, openWindow, panes } = await agentWorld(context);
  terminal.tmux('set-option', '-g', 'remain-on-exit', 'on');
  const idle = await openWindow();
  await idle.leave();
  const busy = await openWindow();
  await busy.leave();
  busy.type('cd /; sh -c "echo busy$?; sleep 600"');
  await eventually(() => expect(busy.screen()).toContain('busy0'));
  const dead = await openWindow();
  await dead.leave();
  dead.type('exit');
  await eventually(() => expect(dead.host()).toEqual([]));
  expect(panes()).toHaveLength(4);

  await repo.json('remove', 'a');

  expect({ panes: panes(), processes: idle.host() }).toEqual({ panes: ['@0', busy.window], processes: [] });
});

test('a process ID or a window ID that now belongs to someone else is left alone', async (context) => {
  const { repo, worktree, terminal, openWindow, panes } = await agentWorld(context);
  const { window, host } = await openWindow();
  const [sessionFile, reportFile] = ['agent.json', 'agent-report.json'].map((name) => agentFile(repo, name));
  const [session, report] = [sessionFile, reportFile].map((file) => JSON.parse(repo.read(file)));
  terminal.tmux('respawn-window', '-k', '-t', window, '-c', repo.path, 'sleep', '600');
  await eventually(() => expect(host()).toEqual([]));
  const stranger = occupy(worktree);
  const reused = { pid: stranger.pid, startedAt: null };
  repo.write({
    [sessionFile]: JSON.stringify({ ...session, supervisor: { pid: process.pid, startedAt: null } }),
    [reportFile]: JSON.stringify({ ...report, process: reused }),
  });

  expect((await repo.error(3, 'remove', 'a', '--end-agent')).code).toBe('in_use');
  const living = await watchFamily(stranger.pid!);
  await repo.json('remove', 'a', '--end-agent', '--ignore-running');

  expect({ panes: panes(), processes: living() }).toEqual({
    panes: ['@0', window],
    processes: [stranger.pid],
  });
});

test("an agent in the user's terminal is ended, its work is not verified, and the shell goes home", async (context) => {
  const { box, repo, terminal, agentReady } = await agentWorld(context, { prelude: "trap 'exit 0' TERM" });
  box.settings({ workflow: { quality_gates: ['touch "$HOME/gate"'] } });
  const started = terminal.start('wt start "add a greeting" --no-plan --yes');
  const agent = await agentReady();
  // Work that comes after the end of the turn is left for the gates at the agent's exit.
  repo.at((await repo.json('status', 'WT-1')).path).write({ work: 'x\n' });

  const { path } = await repo.json('destroy', 'WT-1', '--yes');

  expect(await started()).toBe(1);
  expect(terminal.screen()).toContain('The agent was ended');
  expect({
    processes: agent(),
    gateRan: box.home.has('gate'),
    worktree: repo.has(path),
    shell: await terminal.cwd(),
  }).toEqual({ processes: [], gateRan: false, worktree: false, shell: repo.path });
});

test('a headless agent counts as working, and ending it writes nothing back', async (context) => {
  const { repo, agentReady } = await agentWorld(context);
  const started = repo.wtx('start', 'add a greeting', '--no-plan', '--headless', '--yes', '--json');
  const agent = await agentReady();

  expect((await repo.error(3, 'destroy', 'WT-1', '--yes')).code).toBe('in_use');
  const { path } = await repo.json('destroy', 'WT-1', '--yes', '--end-agent');

  expect(JSON.parse((await started).stdout).error.code).toBe('agent_ended');
  expect({ processes: agent(), worktree: repo.has(path) }).toEqual({ processes: [], worktree: false });
  expect(readdirSync(`${repo.path}/.git/wtx/branches`)).toEqual([expect.stringMatching(/^a-/)]);
});

test('a window that is running the gates counts as working', async (context) => {
  const { box, repo, terminal, agentReady, panes } = await agentWorld(context);
  box.settings({ workflow: { quality_gates: ['echo $$ > "$HOME/ready"; sleep 600'] } });
  await terminal.run('wt start "add a greeting" --no-plan --tmux --yes');
  await agentReady();
  terminal.tmux('send-keys', '-t', '@1', 'echo x > work; break', 'Enter');
  const gate = await agentReady();

  expect((await repo.error(3, 'destroy', 'WT-1', '--yes')).message).toContain('still working');
  const { path } = await repo.json('destroy', 'WT-1', '--yes', '--end-agent');

  expect({ processes: gate(), worktree: repo.has(path), panes: panes() }).toEqual({
    processes: [],
    worktree: false,
    panes: ['@0'],
  });
});

test.for(['agent', 'shell'])('wtx run by the %s in the window gets to its end', async (caller, context) => {
  const { worktree, terminal, openWindow, panes } = await agentWorld(context, WORKING);
  terminal.tmux('set-option', '-g', 'remain-on-exit', 'on');
  const { host, type, screen, leave } = await openWindow();
  if (caller === 'shell') await leave();

  type('wtx destroy --yes; echo "code=$?"');

  await eventually(() => expect(screen()).toContain('code=0'));
  expect(worktree.has()).toBe(false);
  type(caller === 'agent' ? 'break' : 'exit');
  await eventually(() =>
    expect({ panes: panes(), processes: host() }).toEqual({ panes: ['@0'], processes: [] }),
  );
});
