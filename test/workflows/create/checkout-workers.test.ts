import { availableParallelism } from 'node:os';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

// Git starts no workers for fewer than 100 files.
const MANY_FILES = Object.fromEntries(Array.from({ length: 120 }, (_, n) => [`src/${n}.txt`, `${n}\n`]));

test('files are written on several cores, unless the user has set how many', async () => {
  const box = new Sandbox();
  const repo = box.repo(MANY_FILES);
  const workersOf = async (branch: string) => {
    repo.git('config', '--global', 'trace2.normalTarget', box.home.at(branch).path);
    const worktree = await repo.create(branch);
    expect(worktree.read('src/119.txt')).toBe('119\n');
    expect(worktree.git('status', '--porcelain')).toBe('');
    return box.home.read(branch).match(/cmd_name checkout--worker/g)?.length ?? 1;
  };

  expect(await workersOf('unset')).toBe(Math.min(availableParallelism(), 8));
  repo.git('config', 'checkout.workers', '1');
  expect(await workersOf('chosen')).toBe(1);
});

test('a smudge filter finds a script that is checked out before its file', async () => {
  const repo = new Sandbox().repo({
    ...MANY_FILES,
    '.gitattributes': 'vault.txt filter=shout\n',
    'shout.sh': 'tr a-z A-Z\n',
    'vault.txt': 'quiet\n',
  });
  repo.git('config', 'filter.shout.smudge', 'sh shout.sh');
  repo.git('config', 'filter.shout.clean', 'tr A-Z a-z');

  expect((await repo.create('a')).read('vault.txt')).toBe('QUIET\n');
});
