// In a small repository git's share is a few milliseconds, so these rows show what wtx itself costs. Each baseline is
// Node's start and the fewest git commands that have the same effect.
import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Contender, Trial } from '../measure.ts';
import { age, countFiles, fileName, generate, sourceText, worktreeOf } from '../repositories.ts';
import type { World } from '../world.ts';
import { freshName, type Case } from './case.ts';

const FILES = 300;
const MESSAGE = 'feat: change the values';

type Command = (branch: string) => string[];

const wtxCreate: Command = (branch) => ['wtx', 'create', branch];
const gitAdd: Command = (branch) => ['git', 'worktree', 'add', '-b', branch, `../worktrees/${branch}`];

/** A bare Node, and then a script that reads `words` as `$1` and so on. */
const afterNode = (script: string, ...words: string[]): string[] => [
  'sh',
  '-c',
  `node -e '' && ${script}`,
  'sh',
  ...words,
];

const repository = (world: World): Promise<string> => generate(world, freshName(), { files: FILES });

let edits = 0;

/** Rewrites one file, and returns its new text as git prints it. */
function edit(worktree: string): string {
  const text = sourceText(FILES + (edits += 1));
  writeFileSync(join(worktree, fileName(0)), text);
  return text.trimEnd();
}

function creating(world: World, cwd: string, command: Command): Contender {
  return () => {
    const branch = freshName();
    return {
      cwd,
      command: command(branch),
      check: () => assert.equal(countFiles(worktreeOf(world, cwd, branch)), FILES),
      cleanUp: () => world.git(cwd, 'worktree', 'remove', worktreeOf(world, cwd, branch)),
    };
  };
}

async function committing(world: World, create: Command, command: string[]): Promise<Contender> {
  const [repo, branch] = [await repository(world), freshName()];
  world.run(repo, create(branch));
  const cwd = worktreeOf(world, repo, branch);
  await age(world, [cwd]);
  return () => {
    const text = edit(cwd);
    return { cwd, command, check: () => assert.equal(world.git(cwd, 'show', `HEAD:${fileName(0)}`), text) };
  };
}

/** Each contender has a repository of its own, whose `main` gains one squashed commit in each run. */
function finishing(
  world: World,
  create: Command,
  finish: (repo: string, branch: string, path: string) => Pick<Trial, 'cwd' | 'command'>,
): Contender {
  let made: Promise<string> | undefined;
  return async () => {
    const [repo, branch] = [await (made ??= repository(world)), freshName()];
    world.run(repo, create(branch));
    const path = worktreeOf(world, repo, branch);
    const text = edit(path);
    world.git(path, 'commit', '--quiet', '--all', '--message', MESSAGE);
    await age(world, [repo, path]);
    const left = (): object => ({
      text: world.git(repo, 'show', `main:${fileName(0)}`),
      changes: world.git(repo, 'status', '--porcelain'),
      branch: world.git(repo, 'branch', '--list', branch),
      hasFolder: existsSync(path),
    });
    return {
      ...finish(repo, branch, path),
      check: () => assert.deepEqual(left(), { text, changes: '', branch: '', hasFolder: false }),
    };
  };
}

const SQUASH_AND_REMOVE =
  'git merge --squash "$1" && git commit -m "$3" && git worktree remove "$2" && git branch -D "$1"';

export const SMALL_REPOSITORY: readonly Case[] = [
  {
    name: 'create-small',
    work: 'create, 300 files',
    baseline: 'bare Node, then git worktree add',
    target: 2.5,
    runs: 31,
    async prepare(world) {
      const cwd = await repository(world);
      return {
        wtx: creating(world, cwd, wtxCreate),
        baseline: creating(world, cwd, (branch) => afterNode('"$@"', ...gitAdd(branch))),
        peer: (program) => creating(world, cwd, (branch) => [program, 'new', branch]),
      };
    },
  },
  {
    name: 'commit-small',
    work: 'commit, 300 files, no gate or agent',
    baseline: 'bare Node, then git add and commit',
    target: 4.5,
    runs: 31,
    prepare: async (world) => ({
      wtx: await committing(world, wtxCreate, ['wtx', 'commit', '--no-review', '--message', MESSAGE]),
      baseline: await committing(world, gitAdd, afterNode('git add --all && git commit -m "$1"', MESSAGE)),
    }),
  },
  {
    name: 'finish-small',
    work: 'local finish, 300 files',
    baseline: 'bare Node, then the same steps in git',
    target: 4,
    runs: 11,
    prepare: (world) =>
      Promise.resolve({
        wtx: finishing(world, wtxCreate, (cwd, branch) => ({
          cwd,
          command: ['wtx', 'finish', branch, '--yes'],
        })),
        baseline: finishing(world, gitAdd, (cwd, branch, path) => ({
          cwd,
          command: afterNode(SQUASH_AND_REMOVE, branch, path, MESSAGE),
        })),
        peer: (program) =>
          finishing(
            world,
            (branch) => [program, 'new', branch],
            (_repo, _branch, cwd) => ({
              cwd,
              command: [program, 'merge', '--strategy', 'squash', '--delete'],
            }),
          ),
      }),
  },
];
