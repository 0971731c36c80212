import assert from 'node:assert/strict';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Contender } from '../measure.ts';
import { age, countFiles, fileName, generate, worktreeOf, worktreesOf } from '../repositories.ts';
import type { World } from '../world.ts';
import { freshName, shared, type Case } from './case.ts';

const FILES = 20_000;

const repository = shared((world, files) => generate(world, 'large', { files }));

type Command = (branch: string) => string[];

const wtxCreate: Command = (branch) => ['wtx', 'create', '--no-fetch', branch];
const gitAdd: Command = (branch) => ['git', 'worktree', 'add', '-b', branch, `../large.worktrees/${branch}`];

function creating(world: World, cwd: string, command: Command, { fromSpare = false } = {}): Contender {
  return async () => {
    const branch = freshName();
    await world.settle();
    const began = Date.now();
    return {
      cwd,
      command: command(branch),
      check: () => {
        const worktree = worktreeOf(world, cwd, branch);
        assert.equal(countFiles(worktree), FILES);
        assert.equal(world.git(worktree, 'status', '--porcelain'), '');
        assert.equal(statSync(join(worktree, fileName(0))).mtimeMs < began, fromSpare, 'Was a spare used?');
      },
      cleanUp: () => world.git(cwd, 'worktree', 'remove', worktreeOf(world, cwd, branch)),
    };
  };
}

function removing(
  world: World,
  cwd: string,
  create: Command,
  remove: (branch: string, path: string) => string[],
): Contender {
  return async () => {
    const branch = freshName();
    world.run(cwd, create(branch));
    const path = worktreeOf(world, cwd, branch);
    await age(world, [path]);
    return {
      cwd,
      command: remove(branch, path),
      check: () =>
        assert.ok(!existsSync(path) && !worktreesOf(world, cwd).includes(path), `${path} is still there.`),
    };
  };
}

export const CREATE: Case = {
  name: 'create',
  work: 'create --no-fetch, 20,000 files',
  baseline: 'git worktree add',
  target: 1.35,
  runs: 15,
  async prepare(world) {
    const cwd = await repository(world, FILES);
    return {
      wtx: creating(world, cwd, wtxCreate),
      baseline: creating(world, cwd, gitAdd),
      peer: (program) => creating(world, cwd, (branch) => [program, 'new', branch]),
    };
  },
};

export const CREATE_FROM_SPARE: Case = {
  ...CREATE,
  name: 'spare',
  work: 'the same with worktree.spare: 1',
  target: 0.6,
  async prepare(world) {
    const cwd = await generate(world, 'large-spare', { files: FILES });
    world.settings({ worktree: { spare: 1 } });
    // The first worktree is made in the ordinary way, and leaves a spare behind.
    world.run(cwd, wtxCreate(freshName()));
    return {
      wtx: creating(world, cwd, wtxCreate, { fromSpare: true }),
      baseline: creating(world, cwd, gitAdd),
    };
  },
};

export const REMOVE: Case = {
  name: 'remove',
  work: 'remove, 20,000 files, with undo',
  baseline: 'git worktree remove',
  target: 1,
  runs: 7,
  async prepare(world) {
    const cwd = await repository(world, FILES);
    const removeByWtx = removing(world, cwd, wtxCreate, (branch) => ['wtx', 'remove', branch]);
    let isUndoProven = false;
    const proveUndo = (branch: string): void => {
      world.run(cwd, ['wtx', 'undo']);
      assert.equal(countFiles(worktreeOf(world, cwd, branch)), FILES);
      isUndoProven = true;
    };
    return {
      wtx: async () => {
        const trial = await removeByWtx();
        return isUndoProven ? trial : { ...trial, cleanUp: () => proveUndo(trial.command[2]) };
      },
      baseline: removing(world, cwd, gitAdd, (_, path) => ['git', 'worktree', 'remove', path]),
      peer: (program) =>
        removing(
          world,
          cwd,
          (branch) => [program, 'new', branch],
          (branch) => [program, 'rm', branch],
        ),
    };
  },
};
