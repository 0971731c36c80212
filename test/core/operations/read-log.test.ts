import { expect, test } from 'vitest';
import { netChanges } from '../../../src/core/operations/changes.ts';
import { operationsFromEntries } from '../../../src/core/operations/read-log.ts';
import { revertFields } from '../../../src/workflows/undo/revert-documents.ts';

const move = (before, after) => ({ kind: 'branch', branch: 'a', before, after, filesFollow: true });
const trashed = (branch) => ({
  kind: 'trashed',
  entry: branch,
  batch: 'one',
  branch,
  path: null,
  head: null,
});

/** Entries with the IDs 0, 1, 2 and so on. */
function entries(...list) {
  return list.map(({ changes = [], ...fields }, at) => ({
    ...{ id: String(at), parent: null, subject: 'a', status: 'done', error: null, effects: [] },
    startedAt: new Date(at).toISOString(),
    process: { pid: process.pid, startedAt: 'another process' },
    refs: { 'refs/heads/a': { before: null } },
    changes: changes.map((change) => ({ at, change })),
    ...fields,
  }));
}

const [finish, commit] = [
  { command: 'finish' },
  { command: 'commit', changes: [move('C', 'D')], startsAfresh: true },
];
test.for([
  ['a resumed run joins', [{ ...finish, status: 'paused' }, finish], ['0 1']],
  ['a run after a complete one does not', [finish, finish], ['1', '0']],
  ['a failed step is resumed', [{ ...finish, hasFailedStep: true }, finish], ['0 1']],
  [
    'other work on the branch comes between',
    [{ ...finish, status: 'failed' }, commit, finish],
    ['2', '1', '0'],
  ],
  ['a new commit is not the one that failed to push', [{ ...commit, status: 'failed' }, commit], ['1', '0']],
  ['what ran inside belongs to it', [finish, { command: 'remove', parent: '0' }], ['0 1']],
  ["a chain's commit stands alone", [{ command: 'start' }, { ...commit, parent: '0' }], ['1', '0']],
  [
    'one cleanup is one operation',
    ['a', 'b'].map((subject) => ({ command: 'remove', subject, changes: [trashed(subject)] })),
    ['0 1'],
  ],
])('%s', ([, list, expected]) => {
  const operations = operationsFromEntries(entries(...list));
  expect(operations.map((operation) => operation.entries.map(({ id }) => id).join(' '))).toEqual(expected);
});

test('an operation stands again once its undo is undone, and a killed undo leaves it partly undone', () => {
  const undo = (undoes, status = 'done') => ({ command: 'undo', undoes, status, changes: [move('D', 'C')] });
  const first = (...undos) => operationsFromEntries(entries(commit, ...undos)).at(-1);
  expect(first(undo('0'))).toMatchObject({ undoneBy: '1', isPartlyUndone: false });
  expect(first(undo('0'), undo('1'))).toMatchObject({ undoneBy: null });
  expect(first(undo('0', 'interrupted'))).toMatchObject({ undoneBy: null, isPartlyUndone: true });
});

test.for([
  [[move('C', 'U'), move('U', 'V')], [move('C', 'V')]],
  [[move('C', 'V'), move('F', 'W')], [move('F', 'W')]],
  [[move('C', 'V'), move('V', 'C')], []],
])("a branch's moves come to their last unbroken run: %#", ([changes, expected]) => {
  expect(netChanges(changes)).toEqual(expected);
});

test('a field that someone has changed again is kept, and the others go back', () => {
  const edit = { before: { state: 'Todo', labels: [] }, after: { state: 'Done', labels: ['a'], added: 1 } };
  expect(revertFields({ state: 'Canceled', labels: ['a'], added: 1, title: 'New' }, edit)).toEqual({
    content: { state: 'Canceled', labels: [], title: 'New' },
    kept: ['state'],
  });
});
