import { expect, onTestFinished, vi, type TestContext } from 'vitest';
import { identifyProcess, isAlive } from '../../../src/system/liveness.ts';
import { descendantsOf, listProcesses } from '../../../src/system/process-table.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

export const eventually = <T>(check: () => T | Promise<T>) =>
  vi.waitFor(check, { timeout: 60_000, interval: 100 });

/** A process and its descendants, as a function that lists those still alive. The test ends any that are. */
export async function watchFamily(...pids: number[]) {
  const table = await listProcesses();
  const roots = table.filter(({ pid }) => pids.includes(pid));
  expect(roots).toHaveLength(pids.length);
  const family = [...roots, ...descendantsOf(table, roots)].map(({ pid }) => identifyProcess(pid));
  const living = () => family.filter(isAlive).map(({ pid }) => pid);
  onTestFinished(() => {
    for (const pid of living()) process.kill(pid, 'SIGKILL');
  });
  return living;
}

/**
 * A repository with the worktree `a`, a terminal, and a script in Claude Code's place. The script reports through
 * wtx's hook, has a child as an MCP server would be, and runs each line that is typed at it.
 */
export async function agentWorld(context: TestContext, { state = 'Stop', prelude = '' } = {}) {
  const box = new Sandbox();
  const repo = box.repo();
  const worktree = await repo.create('a');
  const event = JSON.stringify({ hook_event_name: state, session_id: 's', transcript_path: '/none' });
  box.script(
    'claude',
    `sleep 600 &
     server=$!
     ${prelude}
     echo '${event}' | wtx __hook report $$
     echo $$ > "$HOME/ready"
     if [ -t 0 ]; then while read -r line; do eval "$line"; done; else wait; fi
     kill $server`,
  );
  box.env.SHELL = 'bash';
  const terminal = await Terminal.withWt(context, repo);

  /** Waits for the script, and watches it. */
  async function agentReady() {
    await eventually(() => expect(box.home.read('ready')).toMatch(/\d\n/));
    const pid = Number(box.home.read('ready'));
    box.home.write({ ready: '' });
    return watchFamily(pid);
  }

  async function openWindow() {
    expect(await terminal.run('wtx open a --tmux --claude')).toBe(0);
    const agent = await agentReady();
    const window: string = (await repo.json('status', 'a')).agent.window.id;
    const host = await watchFamily(Number(terminal.tmux('display', '-p', '-t', window, '#{pane_pid}')));
    const type = (line: string) => terminal.tmux('send-keys', '-t', window, line, 'Enter');
    const screen = () => terminal.tmux('capture-pane', '-p', '-J', '-t', window);
    /** Leaves the agent, after which the window holds a shell. */
    const leave = async () => {
      type('break');
      await eventually(() => expect(screen()).toMatch(/[$#] *\n*$/));
    };
    return { window, agent, host, type, screen, leave };
  }

  const panes = () => terminal.tmux('list-panes', '-a', '-F', '#{window_id}').trim().split('\n');
  return { box, repo, worktree, terminal, agentReady, openWindow, panes };
}
