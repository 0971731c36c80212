import assert from 'node:assert/strict';
import { readdirSync, rmSync } from 'node:fs';
import { AGENT_FOLDER_VARIABLE, AGENT_LAUNCH_VARIABLE } from '../../../src/core/worktrees/agent-report.ts';
import type { Trial } from '../measure.ts';
import { fileName, generate } from '../repositories.ts';
import type { World } from '../world.ts';
import { shared, type Case } from './case.ts';

const repository = shared((world, files) => generate(world, 'small', { files, branches: 30, worktrees: 5 }));

type Call = Omit<Trial, 'cwd'>;

const prints = (pattern: RegExp) => (stdout: string) => assert.match(stdout, pattern);

function startUp(
  name: string,
  work: string,
  target: number,
  call: (world: World) => Call,
  peerArgs?: string[],
): Case {
  return {
    name,
    work,
    baseline: "node -e ''",
    target,
    runs: 31,
    async prepare(world) {
      const cwd = `${await repository(world, 200)}.worktrees/task-1`;
      return {
        wtx: () => ({ cwd, ...call(world) }),
        baseline: () => ({ cwd, command: ['node', '-e', ''] }),
        peer:
          peerArgs && ((program) => () => ({ cwd, command: [program, ...peerArgs], check: prints(/Usage/) })),
      };
    },
  };
}

/** What Claude Code runs after each of an agent's tool calls. */
function hookCall(world: World): Call {
  const folder = world.path('agent');
  rmSync(folder, { recursive: true, force: true });
  world.write('agent/transcript.jsonl', '');
  const event = {
    hook_event_name: 'PostToolUse',
    session_id: 'bench',
    transcript_path: `${folder}/transcript.jsonl`,
  };
  return {
    command: ['wtx', '__hook', 'report', String(process.pid)],
    env: {
      [AGENT_FOLDER_VARIABLE]: folder,
      [AGENT_LAUNCH_VARIABLE]: 'bench',
      WT_PATH: world.path('small.worktrees/task-1'),
    },
    input: JSON.stringify(event),
    check: () => assert.ok(readdirSync(folder).length > 1, 'The report was not stored.'),
  };
}

/** The hook before an edit of a file that the agent has edited already. */
const REPEAT_EDIT: Case = {
  name: 'edit-hook',
  work: "an agent's hook before a further edit, 30 worktrees",
  baseline: "node -e ''",
  target: 1.3,
  runs: 31,
  async prepare(world) {
    const main = await generate(world, 'editing', { files: 200, branches: 30, worktrees: 30 });
    const [cwd, folder] = [`${main}.worktrees/task-1`, world.path('editing-agent')];
    world.write('editing-agent/transcript.jsonl', '');
    const input = JSON.stringify({
      ...{
        hook_event_name: 'PreToolUse',
        session_id: 'bench',
        transcript_path: `${folder}/transcript.jsonl`,
      },
      ...{ tool_name: 'Edit', tool_input: { file_path: `${cwd}/${fileName(0)}` } },
    });
    const env = {
      [AGENT_FOLDER_VARIABLE]: folder,
      [AGENT_LAUNCH_VARIABLE]: 'bench',
      WT_PATH: cwd,
      WT_MAIN: main,
    };
    const check = () =>
      assert.ok(readdirSync(folder).includes('overlap-notes.json'), 'No copy was compared.');
    return {
      wtx: () => ({ cwd, command: ['wtx', '__hook', 'report', String(process.pid)], env, input, check }),
      baseline: () => ({ cwd, command: ['node', '-e', ''] }),
    };
  },
};

export const START_UP: Case[] = [
  startUp('init', 'init zsh', 1.3, () => ({ command: ['wtx', 'init', 'zsh'], check: prints(/compdef/) })),
  startUp('complete', 'one Tab completion', 1.3, () => ({
    command: ['wtx', '__complete', '--', 'zsh', 'wt switch ta'],
    check: prints(/^task-2\b/m),
  })),
  startUp('hook', "an agent's hook call", 1.3, hookCall),
  REPEAT_EDIT,
  startUp('switch', 'switch to an existing worktree', 2.5, () => ({
    command: ['wtx', 'switch', 'task-2'],
    check: prints(/small\.worktrees\/task-2$/m),
  })),
  startUp('status', 'status --line', 2.5, () => ({
    command: ['wtx', 'status', '--line'],
    check: prints(/task-1/),
  })),
  startUp('help', '--help', 2.5, () => ({ command: ['wtx', '--help'], check: prints(/\bcreate\b/) }), [
    '--help',
  ]),
];
