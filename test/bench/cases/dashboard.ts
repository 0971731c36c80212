import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { generate } from '../repositories.ts';
import type { World } from '../world.ts';
import type { Case } from './case.ts';

const AGENTS = 30;

/** Stands in for an agent. Like Claude Code, it runs wtx's real hook for each event, which here is a line typed at it. */
const AGENT = `#!/bin/sh
event=UserPromptSubmit
while :; do
  printf '{"hook_event_name":"%s","session_id":"s","transcript_path":"/none"}' "$event" | wtx __hook report $$
  read -r event || exit
done
`;

/** Ends the turn of the agent in window $1, and returns once the dashboard's screen has its row as done. */
const END_TURN = `tmux send-keys -t "$1" Stop Enter
for try in $(seq 2000); do
  tmux capture-pane -p -t dashboard | grep -q " $2 .* done" && exit
  sleep 0.01
done
exit 1`;

export const DASHBOARD: Case = {
  name: 'dashboard',
  work: `dashboard of ${AGENTS} agents, from the end of a turn to the screen`,
  baseline: 'node -e 0',
  mostMs: 1000,
  runs: 15,
  async prepare(world) {
    const cwd = await generate(world, 'dashboard', { files: 1000 });
    world.write('dashboard-bin/claude', AGENT, 0o755);
    world.write('dashboard-tmux/.keep', '');
    const env = {
      TMUX_TMPDIR: world.path('dashboard-tmux'),
      PATH: `${world.path('dashboard-bin')}:${world.env.PATH}`,
    };
    const run = (...command: string[]) =>
      world.run(cwd, ['env', ...Object.entries(env).map((pair) => pair.join('=')), ...command]);
    run('tmux', '-u', 'new-session', '-d', '-s', 'dashboard', '-x', '120', '-y', '80', 'wtx', 'dashboard');
    world.keepRunning(Number(run('tmux', 'display', '-p', '#{pid}')));

    const windows: string[] = [];
    for (let number = 0; number < AGENTS; number += 1) {
      run('wtx', 'create', `agent${number}`);
      run('wtx', 'open', `agent${number}`, '--claude', '--tmux');
      windows.push(JSON.parse(run('wtx', 'status', `agent${number}`, '--json')).agent.window.id);
    }
    let turn = 0;
    return {
      wtx: async () => {
        const [last, next] = [turn, (turn = (turn + 1) % AGENTS)];
        run('tmux', 'send-keys', '-t', windows[last], 'UserPromptSubmit', 'Enter');
        await until(() => run('tmux', 'capture-pane', '-p', '-t', 'dashboard').includes(`${AGENTS} working`));
        // The dashboard polls, so a turn has to end at any point of its period.
        await sleep(Math.random() * 1000);
        return { cwd, env, command: ['sh', '-c', END_TURN, 'sh', windows[next], `agent${next}`] };
      },
      baseline: () => ({ cwd, command: ['node', '-e', '0'] }),
      peakMegabytes: () => peakOf(world, run('tmux', 'display', '-p', '-t', 'dashboard', '#{pane_pid}')),
    };
  },
};

export async function until(isSo: () => boolean, what = 'show every agent as working'): Promise<void> {
  for (const deadline = Date.now() + 120_000; !isSo(); await sleep(100))
    assert.ok(Date.now() < deadline, `The dashboard did not ${what}.`);
}

/** Only Linux tells the peak of a process that still runs. Elsewhere this is its present size. */
export function peakOf(world: World, pid: string): number {
  const kilobytes =
    process.platform === 'linux'
      ? /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]
      : world.run(world.root, ['ps', '-o', 'rss=', '-p', pid]);
  return (Number(kilobytes) * 1024) / 1e6;
}
