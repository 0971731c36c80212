import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Contender } from '../measure.ts';
import { countFiles, generate, worktreeOf } from '../repositories.ts';
import type { World } from '../world.ts';
import { freshName, shared, type ScaleCase } from './case.ts';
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

const COMMENTS: ScaleCase = {
  name: 'comments',
  work: 'ticket show, a local ticket',
  unit: 'comments',
  size: 200,
  async prepare(world, size) {
    const cwd = await generate(world, `comments-${size}`, { files: 1 });
    const { id } = JSON.parse(world.run(cwd, ['wtx', 'ticket', 'create', 'A long discussion', '--json']));
    const file = join(cwd, '.git/wtx/tickets', `${id}.json`);
    const comments = Array.from({ length: size }, (_, index) => ({
      id: `comment-${index}`,
      parentId: index % 4 === 0 ? null : `comment-${index - (index % 4)}`,
      author: 'Bench',
      body: `Remark ${index}. ${'The retry should wait a little longer. '.repeat(10)}`,
      createdAt: new Date(1_700_000_000_000 + index * 60_000).toISOString(),
      editedAt: null,
    }));
    writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, 'utf8')), comments }));
    return () => ({
      cwd,
      command: ['wtx', 'ticket', 'show', id],
      check: (stdout) => assert.equal(stdout.match(/Remark \d+/g)?.length, size),
    });
  },
};

export const SCALE_CASES: ScaleCase[] = [
  ...everyday('worktrees', 30, withWorktrees),
  ...everyday('branches', 500, withBranches),
  DIFF,
  COMMENTS,
];
