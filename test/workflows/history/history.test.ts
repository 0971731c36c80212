import { readFileSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';

const SAMPLE = readFileSync(new URL('../../formats/samples/operation.1.json', import.meta.url), 'utf8');

test('history has one row a command, whose ID Tab offers and undo takes', async () => {
  const repo = new Sandbox().repo();
  repo.write({ '.git/wtx/operations/20260101T120000000Z-0a1b2c.json': SAMPLE });
  await (await repo.create('feat/b')).json('remove');
  const { path } = await repo.json('start', 'add a greeting', '--no-launch');
  const work = repo.at(path).write({ 'a.txt': 'a\n' });
  await work.json('commit', '-m', 'feat: greet');

  const { operations } = await repo.json('history');
  const branch = 'feat/WT-1-add-greeting';
  expect(operations).toMatchObject([
    {
      id: expect.stringMatching(/^\w{6}$/),
      command: 'commit',
      branch,
      status: 'done',
      summary: 'feat: greet (WT-1)',
      undoable: true,
    },
    { command: 'start', branch, undoable: false, notUndoable: { code: 'changed_since' } },
    { command: 'remove', branch: 'feat/b', undoable: true },
    { command: 'create', branch: 'feat/b', undoable: false },
    { id: '0a1b2c', command: 'finish', status: 'paused', notUndoable: { code: 'too_old' } },
  ]);
  const tab = await repo.wtx('__complete', '--', 'bash', 'wt undo --op ');
  expect(tab.stdout.split('\n')).toEqual(['words', ...operations.map(({ id }) => id)]);
  expect(await repo.json('history', 'wt-1', '--limit', '1')).toMatchObject({
    operations: [{ command: 'commit' }],
    more: true,
  });

  const log = repo.at('.git/wtx/operations').write({ '29990101T120000000Z-ffffff.json': '{' });
  expect((await repo.error(1, 'undo', '--last')).code).toBe('damaged_state');
  rmSync(log.at('29990101T120000000Z-ffffff.json').path);

  const bare = await repo.wtx('undo');
  expect(bare).toMatchObject({
    stdout: expect.stringContaining('Restored feat/b'),
    stderr: expect.stringMatching(`is not the last thing that happened[^]*wt undo --op ${operations[0].id}`),
  });
  expect(await repo.json('undo', '--op', operations[0].id)).toMatchObject({
    undone: operations[0].id,
    notUndone: [],
  });
  expect(work.git('status', '--porcelain')).toBe('?? a.txt');
});
