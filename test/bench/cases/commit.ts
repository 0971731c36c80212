import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Contender } from '../measure.ts';
import { generate, sourceText } from '../repositories.ts';
import type { World } from '../world.ts';
import { freshName, type Case } from './case.ts';

const LINES_A_FILE = 100;
const ANSWER = { findings: [], edits: [], type: 'feat', summary: 'add values' };
const GATES = ['lint', 'test'].map((name) => `sleep 2 && echo ${name} >> "$HOME/calls"`);

/** A `claude` that waits and then agrees. It is a shell script, so that the time is wtx's and not the agents'. */
export function scriptAgents(world: World, seconds: number): void {
  const result = JSON.stringify({
    is_error: false,
    result: '',
    structured_output: ANSWER,
    total_cost_usd: 0,
  });
  const lines = [
    '#!/bin/sh',
    'case " $* " in *" --help "*) echo --restricted; exit;; esac',
    'cat > /dev/null',
    `sleep ${seconds}`,
    'echo agent >> "$HOME/calls"',
    `echo '${result}'`,
  ];
  world.write('bin/claude', `${lines.join('\n')}\n`, 0o755);
}

/** Commits `lines` new lines on a new branch, with a full review. */
export async function committing(
  world: World,
  lines: number,
  check: (calls: string[]) => void,
): Promise<Contender> {
  const name = freshName();
  const cwd = await generate(world, name, { files: 2000 });
  let seed = 0;
  return () => {
    world.git(cwd, 'switch', '--quiet', '--create', `feat/${freshName()}`, 'main');
    for (let file = 0; file < lines / LINES_A_FILE; file += 1)
      world.write(join(name, `src/new/file-${file}.js`), sourceText((seed += 1), LINES_A_FILE));
    world.write('home/calls', '');
    return {
      cwd,
      command: ['wtx', 'commit', '--review', 'full'],
      check: () => {
        assert.match(
          world.git(cwd, 'diff', '--shortstat', 'main', 'HEAD'),
          new RegExp(` ${lines} insertions`),
        );
        check(readFileSync(world.path('home/calls'), 'utf8').trim().split('\n').sort());
      },
    };
  };
}

export const COMMIT: Case = {
  name: 'commit',
  work: 'commit, two gates of 2 s, six agents of 3 s',
  baseline: 'one gate, then one agent',
  target: 1.35,
  runs: 3,
  async prepare(world) {
    scriptAgents(world, 3);
    world.settings({ workflow: { quality_gates: GATES } });
    const expected = [...Array<string>(6).fill('agent'), 'lint', 'test'];
    return {
      wtx: await committing(world, 200, (calls) => assert.deepEqual(calls, expected)),
      baseline: () => ({ cwd: world.root, command: ['sh', '-c', `${GATES[0]} && claude`] }),
    };
  },
};
