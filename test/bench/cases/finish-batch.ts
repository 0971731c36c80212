import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { generate } from '../repositories.ts';
import type { World } from '../world.ts';
import { freshName, type Case } from './case.ts';

const COUNT_RUN = 'echo gate >> "$HOME/calls"';

/** Each adds one file, whose name keeps the gate from remembering an earlier pass. */
function makeBranches(world: World, repo: string, count: number, bad = -1): string[] {
  world.write('home/calls', '');
  return Array.from({ length: count }, (_, index) => {
    const branch = freshName();
    const path = world.path(branch);
    world.git(repo, 'worktree', 'add', '--quiet', '-b', branch, path, 'main');
    world.write(join(branch, index === bad ? 'bad' : `${branch}.md`), `${branch}\n`);
    world.git(path, 'add', '--all');
    world.git(path, 'commit', '--quiet', '-m', 'docs: add a note');
    return branch;
  });
}

const gateRuns = (world: World): number =>
  readFileSync(world.path('home/calls'), 'utf8').split('\n').length - 1;

function assertLanded(world: World, repo: string, branches: readonly string[]): void {
  for (const branch of branches) world.git(repo, 'cat-file', '-e', `main:${branch}.md`);
}

/** One `wtx finish` for each branch, going on after one that fails. */
const oneByOne = (branches: readonly string[]): string[] => [
  ...['sh', '-c', 'for branch; do wtx finish "$branch" --yes || :; done', 'sh'],
  ...branches,
];

const EIGHT: Case = {
  name: 'finish-batch',
  work: 'finish 8 branches, a 5 s gate',
  baseline: '8 times wtx finish',
  target: 0.3,
  runs: 1,
  async prepare(world) {
    world.settings({ workflow: { quality_gates: [`sleep 5 && ${COUNT_RUN}`] } });
    const repo = await generate(world, freshName(), { files: 2000 });
    const contender = (command: (branches: string[]) => string[], runs: number) => () => {
      const branches = makeBranches(world, repo, 8);
      const check = (): void => {
        assertLanded(world, repo, branches);
        assert.equal(gateRuns(world), runs);
      };
      return { cwd: repo, command: command(branches), check };
    };
    return {
      wtx: contender((branches) => ['wtx', 'finish', ...branches, '--yes'], 1),
      baseline: contender(oneByOne, 8),
    };
  },
};

const ONE_BAD: Case = {
  name: 'finish-bisect',
  work: 'finish 16 branches, one bad, a 1 s gate that runs at most 8 times',
  baseline: '16 times wtx finish',
  runs: 1,
  async prepare(world) {
    world.settings({ workflow: { quality_gates: [`sleep 1 && ${COUNT_RUN} && test ! -e bad`] } });
    const repo = await generate(world, freshName(), { files: 2000 });
    const contender =
      (command: (branches: string[]) => string[], mostRuns: number, exitCode: number) => () => {
        const branches = makeBranches(world, repo, 16, 10);
        const check = (): void => {
          assertLanded(world, repo, branches.toSpliced(10, 1));
          assert.equal(world.git(repo, 'ls-tree', 'main', 'bad'), '');
          assert.ok(gateRuns(world) <= mostRuns, `The gate ran ${gateRuns(world)} times.`);
        };
        return { cwd: repo, command: command(branches), exitCode, check };
      };
    return {
      wtx: contender((branches) => ['wtx', 'finish', ...branches, '--yes'], 8, 1),
      baseline: contender(oneByOne, 16, 0),
    };
  },
};

export const FINISH_BATCH = [EIGHT, ONE_BAD];
