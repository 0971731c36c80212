import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Contender, Trial } from '../measure.ts';
import { generate } from '../repositories.ts';
import type { World } from '../world.ts';
import { freshName, type Case } from './case.ts';

const GATE = `yes 'a line from a test that logs too much' | head -c 1000000000 && echo gate >> "$HOME/calls"`;

/** Any program that reads a gate's output has at least this to do. */
const readingInNode: (world: World) => Contender = (world) => () => ({
  cwd: world.root,
  command: ['node', '-e', "child_process.spawn('sh', ['-c', process.argv[1]]).stdout.resume()", GATE],
});

function loudGateCase(
  command: string,
  prepareTrial: (world: World, repo: string, branch: string) => Trial,
): Case {
  return {
    name: `${command}-loud-gate`,
    work: `${command}, a gate that prints 1 GB`,
    baseline: 'the gate, read by a bare Node',
    target: 2.5,
    mostMegabytes: 250,
    runs: 3,
    async prepare(world) {
      world.settings({ workflow: { quality_gates: [GATE] } });
      const repo = await generate(world, freshName(), { files: 2000 });
      const wtx = (): Trial => {
        world.write('home/calls', '');
        const trial = prepareTrial(world, repo, freshName());
        const check = (stdout: string): void => {
          assert.equal(readFileSync(world.path('home/calls'), 'utf8'), 'gate\n');
          trial.check?.(stdout);
        };
        return { ...trial, check };
      };
      return { wtx, baseline: readingInNode(world) };
    },
  };
}

/** A worktree with one new file, whose name keeps the gate from remembering an earlier pass. */
function worktreeWithChange(world: World, repo: string, branch: string): string {
  const path = world.path(branch);
  world.git(repo, 'worktree', 'add', '--quiet', '-b', branch, path, 'main');
  world.write(join(branch, `${branch}.md`), 'A note.\n');
  return path;
}

export const LOUD_GATES = [
  loudGateCase('commit', (world, repo, branch) => ({
    cwd: worktreeWithChange(world, repo, branch),
    command: ['wtx', 'commit', '-m', 'docs: add a note'],
    check: () => world.git(repo, 'cat-file', '-e', `${branch}:${branch}.md`),
  })),
  loudGateCase('finish', (world, repo, branch) => {
    const path = worktreeWithChange(world, repo, branch);
    world.git(path, 'add', '--all');
    world.git(path, 'commit', '--quiet', '-m', 'docs: add a note');
    return {
      cwd: repo,
      command: ['wtx', 'finish', branch, '--yes'],
      check: () => world.git(repo, 'cat-file', '-e', `main:${branch}.md`),
    };
  }),
];
