import assert from 'node:assert/strict';
import type { Contender } from '../measure.ts';
import { countFiles, generate, worktreeOf } from '../repositories.ts';
import type { World } from '../world.ts';
import { freshName, shared, type ScaleCase } from './case.ts';
import { LINEAR_COMMENTS, LOCAL_COMMENTS } from './comments.ts';
import { committing, scriptAgents } from './commit.ts';
import { namesTasks } from './list.ts';

const FILES = 200;

const withWorktrees = shared((world, size) =>
  generate(world, `worktrees-${size}`, { files: FILES, branches: size, worktrees: size }),
);
const withBranches = shared((world, size) =>
  generate(world, `branches-${size}`, { files: FILES, branches: size, worktrees: 5 }),
);

/** The everyday commands, in a repository that has many of something. */
function everyday(
  unit: 'worktrees' | 'branches',
  size: number,
  repository: typeof withBranches,
): ScaleCase[] {
  const contenders: Record<string, (world: World, cwd: string, size: number) => Contender> = {
    list: (_, cwd, count) => () => ({
      cwd,
      command: ['wtx', 'list'],
      check: namesTasks(unit === 'worktrees' ? count : 5),
    }),
    complete: (_, cwd) => () => ({
      cwd,
      command: ['wtx', '__complete', '--', 'zsh', 'wt switch ta'],
      check: (stdout) => assert.match(stdout, /^task-2\b/m),
    }),
    switch: (_, cwd) => () => ({
      cwd,
      command: ['wtx', 'switch', 'task-2'],
      check: (stdout) => assert.match(stdout, /task-2$/m),
    }),
    create: (world, cwd) => () => {
      const branch = freshName();
      return {
        cwd,
        command: ['wtx', 'create', '--no-fetch', branch],
        check: () => assert.equal(countFiles(worktreeOf(world, cwd, branch)), FILES),
        cleanUp: () => world.git(cwd, 'worktree', 'remove', worktreeOf(world, cwd, branch)),
      };
    },
    remove: (world, cwd) => () => {
      const branch = freshName();
      world.run(cwd, ['wtx', 'create', '--no-fetch', branch]);
      return {
        cwd,
        command: ['wtx', 'remove', branch],
        check: () => assert.equal(worktreeOf(world, cwd, branch), ''),
      };
    },
    cleanup: (_, cwd) => () => ({
      cwd,
      command: ['wtx', 'cleanup', '--dry-run', '--json'],
      check: (stdout) => assert.match(stdout, /task-2/),
    }),
  };
  return Object.entries(contenders).map(([work, contender]) => ({
    name: `${unit}-${work}`,
    work,
    unit,
    size,
    prepare: async (world, count) => contender(world, await repository(world, count), count),
  }));
}

const DIFF: ScaleCase = {
  name: 'diff',
  work: 'commit, with agents that answer at once',
  unit: 'lines',
  size: 5000,
  prepare(world, lines) {
    scriptAgents(world, 0);
    return committing(world, lines, (calls) => assert.ok(calls.includes('agent'), 'No agent was asked.'));
  },
};

export const SCALE_CASES: ScaleCase[] = [
  ...everyday('worktrees', 30, withWorktrees),
  ...everyday('branches', 500, withBranches),
  DIFF,
  LOCAL_COMMENTS,
  LINEAR_COMMENTS,
];
