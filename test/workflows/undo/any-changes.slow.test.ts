import { chmodSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { test } from 'vitest';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { addWorktree, roundTrip } from '../remove/support.ts';

const TRACKED = ['a.txt', 'src/b.txt', 'src/deep/c.bat', 'target/d.txt'];
const PATHS = [...TRACKED, 'new file', 'src/ü\n"x"', '.env', 'src/notes.db', 'cache/e'];

function clear(worktree: Folder, name: string) {
  const path = join(worktree.path, name);
  rmSync(path, { recursive: true, force: true });
  mkdirSync(dirname(path), { recursive: true });
  return path;
}

function write(worktree: Folder, name: string, content: Uint8Array) {
  clear(worktree, name);
  return worktree.write({ [name]: content });
}

/** Git turns down some of these in some states, such as marking a file that it does not track. That is a state too. */
const git = (worktree: Folder, ...args: string[]) => worktree.run('git', args);

const ACTIONS = {
  write,
  stage: (worktree, name, content) => git(write(worktree, name, content), 'add', '--force', name),
  intend: (worktree, name, content) => git(write(worktree, name, content), 'add', '--intent-to-add', name),
  executable: (worktree, name, content) => chmodSync(write(worktree, name, content).at(name).path, 0o750),
  link: (worktree, name) => symlinkSync('../a.txt', clear(worktree, name)),
  folder: (worktree, name) => mkdirSync(clear(worktree, name)),
  delete: clear,
  untrack: (worktree, name) => git(worktree, 'rm', '--cached', '--force', name),
  assume: (worktree, name) => git(worktree, 'update-index', '--assume-unchanged', name),
  skip: (worktree, name) => git(worktree, 'update-index', '--skip-worktree', name),
  commit: (worktree) => git(worktree, 'commit', '--allow-empty', '-m', 'change'),
  amend: (worktree) => git(worktree, 'commit', '--amend', '--allow-empty', '-m', 'amended'),
  detach: (worktree) => git(worktree, 'switch', '--detach'),
  writeTree: (worktree) => git(worktree, 'write-tree'),
} satisfies Record<string, (worktree: Folder, name: string, content: Uint8Array) => unknown>;

const change = fc.tuple(
  fc.constantFrom(...(Object.keys(ACTIONS) as (keyof typeof ACTIONS)[]), 'write', 'stage', 'stage'),
  fc.constantFrom(...PATHS),
  fc.uint8Array({ maxLength: 40 }),
);

test('any mix of staged, unstaged, untracked, ignored and committed changes survives destroy, gc and undo', async () => {
  const property = fc.asyncProperty(
    fc.array(change, { minLength: 6, maxLength: 24, size: 'max' }),
    async (changes) => {
      const repo = new Sandbox().repo({
        '.gitignore': '.env\n*.db\ncache/\n',
        '.gitattributes': '*.bat eol=crlf\n',
        ...Object.fromEntries(TRACKED.map((name) => [name, `${name}\n`])),
      });
      const worktree = addWorktree(repo, 'feat/any');
      for (const [action, name, content] of changes) await ACTIONS[action](worktree, name, content);
      await roundTrip(repo, worktree);
    },
  );
  await fc.assert(property, { seed: 20_261, numRuns: 25, endOnFailure: true });
});
