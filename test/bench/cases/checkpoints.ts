import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listCheckpoints } from '../../../src/core/checkpoints/checkpoint-files.ts';
import { AGENT_FOLDER_VARIABLE, AGENT_LAUNCH_VARIABLE } from '../../../src/core/worktrees/agent-report.ts';
import type { Trial } from '../measure.ts';
import { fileName, generate } from '../repositories.ts';
import type { World } from '../world.ts';
import { freshName, shared, type Case } from './case.ts';

const CHANGED_FILES = 15;

const repository = shared((world, files) => generate(world, 'checkpoints', { files }));

/** The whole of what Claude Code runs for an event, Node's start included. */
function hookCall(world: World, cwd: string, event: object): Trial {
  world.write('checkpoint-agent/transcript.jsonl', '');
  return {
    cwd,
    command: ['wtx', '__hook', 'report', String(process.pid)],
    env: {
      [AGENT_FOLDER_VARIABLE]: world.path('checkpoint-agent'),
      [AGENT_LAUNCH_VARIABLE]: 'bench',
      WT_PATH: cwd,
    },
    input: JSON.stringify({ cwd, ...event }),
  };
}

const beforeCommand = (command: string) => ({
  hook_event_name: 'PreToolUse',
  tool_name: 'Bash',
  tool_input: { command },
});

/** Gives the files content that git has never stored. One of them is untracked. */
function edit(cwd: string): void {
  const names = Array.from({ length: CHANGED_FILES - 1 }, (_, index) => fileName(index * 1000));
  for (const name of [...names, 'new.js']) writeFileSync(join(cwd, name), `${freshName()}\n`);
}

const CHECKPOINT: Case = {
  name: 'checkpoint',
  work: `what a checkpoint adds to a hook, ${CHANGED_FILES} of 20,000 files changed`,
  baseline: 'git status',
  target: 3,
  runs: 21,
  async prepare(world) {
    const cwd = await repository(world, 20_000);
    return {
      wtx: () => {
        edit(cwd);
        const last = listCheckpoints(cwd).at(0)?.id;
        const check = () => {
          const [{ id, changeCount }] = listCheckpoints(cwd);
          assert.deepEqual({ isNew: id !== last, changeCount }, { isNew: true, changeCount: CHANGED_FILES });
        };
        return { ...hookCall(world, cwd, beforeCommand('git reset --hard')), check };
      },
      overhead: () => hookCall(world, cwd, beforeCommand('git status')),
      baseline: () => {
        edit(cwd);
        return { cwd, command: ['git', 'status'], check: (stdout) => assert.match(stdout, /new\.js/) };
      },
    };
  },
};

const HARMLESS_COMMAND: Case = {
  name: 'harmless',
  work: 'the hook before a harmless command, 20,000 files',
  baseline: "node -e ''",
  target: 1.3,
  runs: 31,
  async prepare(world) {
    const cwd = await repository(world, 20_000);
    const { command, input, env } = hookCall(world, cwd, {
      hook_event_name: 'UserPromptSubmit',
      prompt: 'work',
    });
    world.run(cwd, ['env', ...Object.entries(env ?? {}).map((pair) => pair.join('=')), ...command], input);
    edit(cwd);
    const count = listCheckpoints(cwd).length;
    return {
      wtx: () => ({
        ...hookCall(world, cwd, beforeCommand('git status && npm test')),
        check: () =>
          assert.ok(
            count > 0 && listCheckpoints(cwd).length === count,
            'Only the prompt takes a checkpoint.',
          ),
      }),
      baseline: () => ({ cwd, command: ['node', '-e', ''] }),
    };
  },
};

export const CHECKPOINTS = [CHECKPOINT, HARMLESS_COMMAND];
