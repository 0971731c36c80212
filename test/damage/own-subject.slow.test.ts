import { readdirSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { LinearServer } from '../support/linear/server.ts';
import { Sandbox } from '../support/sandbox.ts';
import { A, BRANCH_A, DAMAGES, withWorktree } from './support.ts';

const COMMIT = ['commit', '--message', 'feat: more', '--yes'];
const FINISH = ['finish', '--yes'];

test.for([
  [`${BRANCH_A}/worktree.json`, [COMMIT, FINISH, ['create', 'a'], ['create', 'child', '--base', 'a']]],
  [`${BRANCH_A}/task.json`, [['status']]],
  [`${BRANCH_A}/agent.json`, [['status']]],
  [`${BRANCH_A}/commit.json`, [COMMIT]],
  [`runs/create-${A}.json`, [['create', 'a']]],
  [`finishes/${A}.json`, [FINISH]],
] as const)('a damaged %s stops the commands that depend on it, by name', async ([name, commands]) => {
  const { repo, a, data } = await withWorktree();
  a.write({ 'more.txt': 'more\n' });
  const refs = repo.git('for-each-ref');
  const file = data.at(name).path;

  for (const content of Object.values(DAMAGES)) {
    data.write({ [name]: content });
    for (const command of commands) {
      expect(await a.error(1, ...command)).toMatchObject({
        code: 'damaged_state',
        message: `${file} is damaged.`,
        hint: expect.stringContaining(`mv ${file} `),
      });
    }
    expect({ file: data.read(name), refs: repo.git('for-each-ref') }).toEqual({ file: content, refs });
  }
});

test.for([
  ['renamed', ['branch', '--move', 'other']],
  ['switched', ['switch', '--quiet', '--create', 'other']],
] as const)('a damaged record still guards its worktree after the branch is %s', async ([, gitCommand]) => {
  const { a, data } = await withWorktree();
  a.git(...gitCommand);
  data.write({ [`${BRANCH_A}/worktree.json`]: '' });

  expect(await a.write({ 'more.txt': 'more\n' }).error(1, ...COMMIT)).toMatchObject({
    code: 'damaged_state',
  });
});

test('a damaged trust file trusts nothing, and wt trust writes it anew', async () => {
  const repo = new Sandbox().repo({ '.wtxrc.yaml': 'hooks: {post_create: [touch ran]}\n' });
  await repo.json('trust', '--yes');
  repo.write({ '.git/wtx/trust.json': '' });

  const { stdout, stderr } = await repo.wtx('create', 'a');
  expect({ ran: repo.at(stdout).has('ran'), stderr }).toEqual({
    ran: false,
    stderr: expect.stringContaining('trust.json is damaged'),
  });
  await repo.json('trust', '--yes');
  expect((await repo.create('a')).has('ran')).toBe(true);
});

test.for([
  ['emptied', (data) => data.write({ 'tickets/WT-2.json': '' })],
  ['deleted', (data) => rmSync(data.at('tickets/WT-2.json').path)],
  ['deleted with its folder', (data) => rmSync(data.at('tickets').path, { recursive: true })],
] as const)("a ticket's number is not used again once its file is %s", async ([, lose]) => {
  const repo = new Sandbox().repo();
  for (const title of ['One', 'Two']) await repo.json('ticket', 'create', title);
  lose(repo.at('.git/wtx'));

  expect((await repo.wtx('ticket', 'create', 'Three')).stdout).toContain('WT-3');
});

test('a lost ticket of an earlier release, which marked no number, keeps the number of its worktree', async () => {
  const repo = new Sandbox().repo();
  await repo.json('start', 'add a greeting', '--no-launch');
  for (const name of ['tickets', 'last-ticket']) rmSync(`${repo.path}/.git/wtx/${name}`, { recursive: true });

  expect(await repo.json('start', 'add a farewell', '--no-launch')).toMatchObject({ ticket: 'WT-2' });
});

test('a ticket in a state that does not exist is damaged, and hides no other', async () => {
  const repo = new Sandbox().repo();
  for (const title of ['One', 'Two']) await repo.json('ticket', 'create', title);
  const file = '.git/wtx/tickets/WT-1.json';
  repo.write({ [file]: repo.read(file).replace('Todo', 'Tod') });

  expect((await repo.wtx('ticket', 'list')).stdout).toContain('WT-2');
  expect(await repo.error(1, 'ticket', 'show', 'WT-1')).toMatchObject({ code: 'damaged_state' });
});

test("sync delivers the other tickets' changes, then fails for the damaged queue", async () => {
  const box = new Sandbox();
  const repo = box.repo();
  const linear = await LinearServer.start(box);
  linear.addTicket('ENG-2', { title: 'Greet' });
  const action = { kind: 'text', title: 'Greet twice' };
  const writes = [{ action, queuedAt: '2026-01-02T03:04:05.000Z', failure: null }];
  repo.at('.git/wtx/outbox').write({ 'ENG-1.json': '', 'ENG-2.json': JSON.stringify({ format: 1, writes }) });

  const { exitCode, stdout } = await repo.wtx('sync', '--json');
  expect({ exitCode, ...JSON.parse(stdout) }).toMatchObject({
    exitCode: 1,
    delivered: [{ ticket: 'ENG-2' }],
    error: { code: 'damaged_state', message: expect.stringContaining('ENG-1.json') },
  });
  expect(readdirSync(`${repo.path}/.git/wtx/outbox`)).toEqual(['ENG-1.json']);
});

test('a file in the place of a lock blocks nothing', async () => {
  const repo = new Sandbox().repo().write({ '.git/wtx/tickets/numbering.lock': '' });

  expect((await repo.wtx('ticket', 'create', 'One')).stdout).toContain('WT-1');
});
