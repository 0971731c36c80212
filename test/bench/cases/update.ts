import assert from 'node:assert/strict';
import { join } from 'node:path';
import { fileName, generate, sourceText, worktreesOf } from '../repositories.ts';
import type { World } from '../world.ts';
import type { Case } from './case.ts';

const WORKTREES = 30;
const FILES = 2000;
const FILES_ARRIVING = 5;
const PLAIN_GIT = 'git fetch --quiet && xargs -0 -I {} git -C {} rebase --quiet --autostash origin/main';

export const UPDATE: Case = {
  name: 'update',
  work: 'update --all, 30 worktrees of 2,000 files',
  baseline: 'git fetch, then git rebase in each',
  target: 1.5,
  runs: 7,
  async prepare(world) {
    const cwd = await generate(world, 'stale', { files: FILES, branches: WORKTREES, worktrees: WORKTREES });
    for (let index = 0; index < WORKTREES; index += 1) world.run(cwd, ['wtx', 'switch', `task-${index}`]);
    world.git(world.root, 'clone', '--quiet', '--single-branch', cwd, 'stale-origin');
    world.git(cwd, 'remote', 'add', 'origin', world.path('stale-origin'));
    const linked = worktreesOf(world, cwd).slice(1);
    let round = 0;
    const afterNewCommit = (command: string[], input?: string) => () => {
      const tip = commitOnOrigin(world, (round += 1));
      const check = () =>
        assert.equal(world.git(cwd, 'branch', '--contains', tip).split('\n').length, WORKTREES);
      return { cwd, command, input, check };
    };
    return {
      wtx: afterNewCommit(['wtx', 'update', '--all']),
      baseline: afterNewCommit(['sh', '-c', PLAIN_GIT], linked.join('\0')),
    };
  },
};

function commitOnOrigin(world: World, round: number): string {
  const origin = world.path('stale-origin');
  for (let index = 1; index <= FILES_ARRIVING; index += 1)
    world.write(join('stale-origin', fileName(index * 100)), sourceText(FILES + round));
  world.git(origin, 'commit', '--quiet', '--all', '--message', `feat: round ${round}`);
  return world.git(origin, 'rev-parse', 'HEAD');
}
