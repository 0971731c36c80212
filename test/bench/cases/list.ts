import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Contender } from '../measure.ts';
import { age, fileName, generate, worktreeOf, worktreesOf } from '../repositories.ts';
import type { World } from '../world.ts';
import type { Case } from './case.ts';

const WORKTREES = 30;
const FILES = 2000;

export const namesTasks = (count: number) => (stdout: string) =>
  assert.equal(new Set(stdout.match(/\btask-\d+/g)).size, count);

export const LIST: Case = {
  name: 'list',
  work: 'list, 30 worktrees of 2,000 files',
  baseline: 'git status in each, two at a time',
  target: 1.5,
  mostMegabytes: 150,
  runs: 31,
  async prepare(world) {
    const cwd = await generate(world, 'many', { files: FILES, branches: WORKTREES, worktrees: WORKTREES });
    // Opening gives each the record that one made by wtx has, which `list` then has to read.
    for (let index = 0; index < WORKTREES; index += 1) world.run(cwd, ['wtx', 'switch', `task-${index}`]);
    return {
      wtx: () => ({ cwd, command: ['wtx', 'list'], check: namesTasks(WORKTREES) }),
      baseline: () => ({
        cwd,
        command: ['xargs', '-0', '-P', '2', '-I', '{}', 'git', '-C', '{}', 'status'],
        input: worktreesOf(world, cwd).join('\0'),
        check: (stdout) => assert.equal(stdout.match(/On branch/g)?.length, WORKTREES + 1),
      }),
      peer: (program) => listByPeer(world, program),
    };
  },
};

/** agent-worktree lists only what it has made, so it gets a repository of the same shape. */
function listByPeer(world: World, program: string): Contender {
  const make = async (): Promise<string> => {
    const repo = await generate(world, 'many-peer', { files: FILES });
    for (let index = 0; index < WORKTREES; index += 1) {
      world.run(repo, [program, 'new', `task-${index}`]);
      const worktree = worktreeOf(world, repo, `task-${index}`);
      writeFileSync(join(worktree, 'task.js'), `${index}\n`);
      world.git(worktree, 'add', 'task.js');
      world.git(worktree, 'commit', '--quiet', '--message', 'feat: task');
      if (index % 3 === 0) writeFileSync(join(worktree, fileName(0)), 'edited\n');
    }
    await age(world, worktreesOf(world, repo));
    return repo;
  };
  let made: Promise<string> | undefined;
  return async () => ({
    cwd: await (made ??= make()),
    command: [program, 'ls'],
    check: namesTasks(WORKTREES),
  });
}
