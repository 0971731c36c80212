import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { operationsOf } from '../../support/operations.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { manifest, versioning } from '../finish/support.ts';
import { collectGarbage, stateOf, worktreesOf } from './support.ts';

const FILES = ['a.txt', 'src/b.txt', 'src/new ü.txt', 'c.txt'];

/** Each gives the arguments of a command that is run in a linked worktree. `n` makes names and texts differ. */
const ACTIONS = {
  create: (n: number) => ['create', `feat/n${n}`, '--base', 'main'],
  stack: (n: number) => ['create', `feat/n${n}`, '--base', 'HEAD'],
  carry: (n: number) => ['create', `feat/n${n}`, '--base', 'HEAD', '--with-changes'],
  start: (n: number) => ['start', `WT-${1 + (n % 2)}`, '--no-launch', '--yes'],
  commit: (n: number) => ['commit', '-m', `feat: step ${n}`],
  finish: (n: number) => ['finish', '--yes', '--merge', ['squash', 'merge', 'rebase'][n % 3]],
  rename: (n: number, branch: string) => ['rename', `${branch}${n % 2 === 0 ? '/' : '-'}r${n}`],
  remove: () => ['remove', '--force'],
  destroy: () => ['destroy', '--yes'],
};
type Action = keyof typeof ACTIONS;

const EDITS = {
  write: () => undefined,
  stage: (worktree, name) => worktree.git('add', name),
  intend: (worktree, name) => worktree.git('add', '--intent-to-add', name),
  stageAndEdit: (worktree, name) => [worktree.git('add', name), worktree.write({ [name]: 'later\n' })],
  delete: (worktree, name) => rmSync(worktree.at(name).path),
} satisfies Record<string, (worktree: Folder, name: string) => unknown>;

const edit = fc.tuple(
  fc.constantFrom(...(Object.keys(EDITS) as (keyof typeof EDITS)[])),
  fc.constantFrom(...FILES),
);
const move = fc.record({
  // Each `ship` is a commit of everything and a finish, since a finish alone would mostly be refused.
  action: fc.constantFrom<Action | 'ship'>(
    ...(Object.keys(ACTIONS) as Action[]).filter((name) => name !== 'finish' && name !== 'rename'),
    'commit',
    'ship',
    'ship',
    'ship',
  ),
  where: fc.nat(5),
  edits: fc.array(edit, { minLength: 1, maxLength: 3 }),
  isRedone: fc.boolean(),
});

/** Edits as a person would, and returns what puts the files and the index back. */
function editByHand(worktree: Folder, edits: [keyof typeof EDITS, string][], text: string) {
  const indexOf = () => worktree.git('rev-parse', '--path-format=absolute', '--git-path', 'index');
  const index = readFileSync(indexOf());
  const staged = worktree
    .git('diff', '--cached', '--name-only', '--diff-filter=d', '-z')
    .split('\0')
    .filter(Boolean);
  const blobs = staged.map((name) => `${worktree.git('show', `:${name}`)}\n`);
  const files = edits.map(([, name]) => [name, worktree.has(name) ? worktree.read(name) : null] as const);
  for (const [how, name] of edits) EDITS[how](worktree.write({ [name]: text }), name);
  return () => {
    for (const [name, content] of files) {
      if (content === null) rmSync(worktree.at(name).path, { force: true });
      else worktree.write({ [name]: content });
    }
    // `git gc` has taken the blobs that only the old index had. No ref of the test's keeps them, as it could hide a bug.
    for (const blob of ['', ...blobs])
      worktree.git('hash-object', '-w', worktree.box.root.write({ blob }).at('blob').path);
    writeFileSync(indexOf(), index);
  };
}

test('random operations and edits, undone in reverse, pass through the same files, indexes, refs and tickets', async () => {
  const undone = new Set<string>();
  const property = fc.asyncProperty(fc.array(move, { minLength: 7, maxLength: 7 }), async (moves) => {
    const box = new Sandbox();
    box.settings({ workflow: { versioning }, worktree: { install: false } });
    const repo = box.repo({ 'a.txt': 'a\n', 'src/b.txt': 'b\n', 'package.json': manifest('1.0.0') });
    for (const title of ['One', 'Two']) await repo.json('ticket', 'create', title);
    repo.write({ 'staged.txt': 'staged in the target\n' }).git('add', 'staged.txt');
    const reversals: (() => unknown)[] = [];

    const run = async (worktree: Folder, action: Action, n: number, isRedone: boolean) => {
      const [before, logged] = [stateOf(repo), operationsOf(repo).length];
      const { exitCode } = await worktree.wtx(
        ...ACTIONS[action](n, worktree.git('branch', '--show-current')),
      );
      if (exitCode === 4) await worktree.json('finish', '--abort');
      const after = stateOf(repo);
      // A refusal, such as of a finish with uncommitted work, is a case too.
      if (exitCode !== 0) return expect(after, `${action} exits with ${exitCode}`).toEqual(before);
      if (JSON.stringify(after) === JSON.stringify(before)) return;
      const { id } = operationsOf(repo)[logged];
      reversals.push(async () => {
        const undo = await repo.json('undo', '--op', id);
        expect({ ...stateOf(repo), notUndone: undo.notUndone }, `undo of ${action}`).toEqual({
          ...before,
          notUndone: [],
        });
        undone.add(action);
        if (!isRedone) return;
        await collectGarbage(repo);
        await repo.json('undo', '--op', undo.id);
        expect(stateOf(repo), `redo of ${action}`).toEqual(after);
        await repo.json('undo', '--last');
        expect(stateOf(repo), `second undo of ${action}`).toEqual(before);
      });
    };

    for (const [n, { action, where, edits, isRedone }] of moves.entries()) {
      if (worktreesOf(repo).length === 1) await run(repo, 'start', n, false);
      // A rename comes between the other moves, so that those before and after it are undone under either name.
      if (n % 3 === 1) await run(worktreesOf(repo)[1], 'rename', n, !isRedone);
      const linked = worktreesOf(repo).slice(1);
      const worktree = linked[where % linked.length];
      reversals.push(editByHand(worktree, edits, `text ${n}\n`));
      if (action === 'ship') {
        reversals.push(editByHand(worktree, [], ''));
        worktree.git('add', '--all');
        await run(worktree, 'commit', n, false);
      }
      await run(worktree, action === 'ship' ? 'finish' : action, n, isRedone);
    }
    await collectGarbage(repo);
    for (const reverse of reversals.toReversed()) await reverse();
    expect((await repo.error(3, 'undo', '--last')).code).toBe('nothing_to_undo');
  });
  await fc.assert(property, { seed: 17, numRuns: 3, endOnFailure: true });
  expect([...undone].sort(), 'Choose a seed that reaches every action').toEqual(Object.keys(ACTIONS).sort());
}, 600_000);
