import { expect, test } from 'vitest';
import { LinearServer } from '../../support/linear/server.ts';
import { Sandbox } from '../../support/sandbox.ts';

test('create and start choose one branch for a ticket, whichever comes first', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  const linear = await LinearServer.start(box);
  for (const number of [1, 2, 3, 4]) linear.addTicket(`ENG-${number}`);
  const create = async (id: string) => (await repo.json('create', id)).branch;
  const start = async (id: string) => (await repo.json('start', id, '--no-launch')).branch;

  const suggested = 'test/eng-1-add-a-greeting';
  expect([await create('ENG-1'), await start('ENG-1')]).toEqual([suggested, suggested]);

  box.settings({ workflow: { branch_pattern: 'me/{.ticket}' } });
  expect([await create('ENG-2'), await start('ENG-2')]).toEqual(['me/ENG-2', 'me/ENG-2']);

  repo.git('branch', 'ENG-3');
  expect(await create('ENG-3')).toBe('ENG-3');

  linear.fail('down', { times: Infinity });
  expect([await create('ENG-4'), await create('ENG-1')]).toEqual(['ENG-4', suggested]);
  linear.heal();
  expect([await start('ENG-4'), await create('ENG-4')]).toEqual(['ENG-4', 'ENG-4']);
  expect(repo.branches()).toEqual(['ENG-3', 'ENG-4', 'main', 'me/ENG-2', suggested]);
});
