import { expect, test } from 'vitest';
import { RequestIdScanner } from '../../../src/servers/mcp/request-id.ts';
import { Sandbox } from '../../support/sandbox.ts';

test.for([
  ['{"id": 7, "method": ', 7],
  ['{"params":{"id":"ENG-1","a":["}"]},"id":"x\\"y"} junk', 'x"y'],
  ['{"method":"a\\\\","id":-3,', -3],
  ['{"text":",\\"id\\":5,","params":{"id":6,', null],
  ['{"id":12', null],
  ['{"id":{"id":1},', null],
] as const)('the ID of the broken request %s is %j', ([text, id]) => {
  const inPieces = [...text].reduce((scanner, character) => scanner.add(character), new RequestIdScanner());
  expect([new RequestIdScanner().add(text).id, inPieces.id]).toEqual([id, id]);
});

test('every request gets a reply that fits a page, and the server goes on', async () => {
  const call = (id: unknown, name: string, input: object) =>
    JSON.stringify({ method: 'tools/call', params: { name, arguments: input }, jsonrpc: '2.0', id });
  const long = 'x'.repeat(200_000);
  const messages = [
    call(1, 'comment_on_ticket', { id: 'WT-1', body: 'x'.repeat(12e6) }),
    '{"jsonrpc":"2.0","id":2,"method":"tools/call","params":',
    '{"id":3,"method":"ping"}',
    '[{"jsonrpc":"2.0","id":4,"method":"ping"}]',
    '{"method":"notifications/initialized"}',
    'not json',
    call(5, long, {}),
    call(6, 'list_worktrees', { [long]: 1 }),
    call(7, 'create_ticket', { title: 'A', description: long }),
    call(8, 'get_ticket', { id: long }),
    call(long, 'list_worktrees', {}),
    call(9, 'list_worktrees', {}),
  ];
  const { stdout, exitCode } = await new Sandbox().repo().run('wtx', ['mcp'], { input: messages.join('\n') });

  const lines = stdout.split('\n');
  const outcomes = lines
    .map((line) => JSON.parse(line))
    .map(({ id, error, result }) => `${id} ${error?.code ?? (result.isError ? 'failed' : 'done')}`);
  expect({ exitCode, outcomes: outcomes.sort() }).toEqual({
    exitCode: 0,
    outcomes: [
      '1 -32600',
      '2 -32700',
      '3 -32600',
      '4 -32600',
      '5 failed',
      '6 failed',
      '7 done',
      '8 failed',
      '9 done',
      'null -32600',
      'null -32700',
    ],
  });
  expect(Math.max(...lines.map(({ length }) => length))).toBeLessThan(24_000);
});
