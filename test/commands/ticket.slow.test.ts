import { expect, it } from 'vitest';
import { Sandbox } from '../support/sandbox.ts';
import { withLinear } from '../core/tickets/support.ts';

it.each(['WT', 'ENG'])('takes a %s ticket through every command, with Linear set up', async (team) => {
  const { linear, repo } = await withLinear();
  for (const name of ['frontend', 'bug', 'old']) linear.addLabel(name);
  const create = [
    'ticket',
    'create',
    'Fix "login" $(id)',
    '--team',
    team,
    '--label',
    'old',
    '--description',
    '-',
  ];
  const { stdout: id } = await repo.run('wtx', create, { input: 'It times out.\n' });
  expect(id).toBe(team === 'WT' ? 'WT-1' : 'ENG-2');

  expect((await repo.wtx('ticket', 'move', id.toLowerCase(), 'in review')).stdout).toBe(
    `Done: ${id}, move to in review`,
  );
  await repo.json('ticket', 'label', id, 'frontend', 'bug', '--remove', 'old');
  await repo.json('ticket', 'comment', id, 'Why?');
  await repo.json('ticket', 'comment', id, '--reply-to', '1', '--', '- Because.');
  expect((await repo.error(2, 'ticket', 'move', id, 'Shipped')).hint).toContain('In Progress, In Review');
  expect(await repo.json('ticket', 'move', id, 'Done', '--dry-run')).toMatchObject({ status: 'planned' });

  const worktree = await repo.create(`fix/${id}-login`);
  const shown = await worktree.json('ticket', 'show');
  expect((await repo.json('ticket', 'list', id)).tickets).toMatchObject([{ id }]);
  expect(shown).toMatchObject({
    title: 'Fix "login" $(id)',
    description: 'It times out.',
    labels: ['frontend', 'bug'],
    comments: [{ number: 1, body: 'Why?', replies: [{ body: '- Because.' }] }],
  });
  expect(JSON.stringify(shown)).not.toMatch(/[0-9a-f]{8}-[0-9a-f]{4}-/);
  expect((await repo.wtx('ticket', 'list', 'login', '--team', team)).stdout).toMatch(
    new RegExp(`\\n${id} +In Review +Fix "login" \\$\\(id\\) +frontend, bug$`),
  );
  expect((await repo.wtx('sync')).stdout).toBe('Nothing is waiting.');
});

it('finds a wrong name in a dry run too, and sends nothing', async () => {
  const { linear, repo } = await withLinear();
  linear.addLabel('bug');
  await repo.json('ticket', 'create', 'Local', '--team', 'WT');
  const before = JSON.stringify([linear.ticket('ENG-1'), repo.read('.git/wtx/tickets/WT-1.json')]);
  const mistakes = [
    ['move', 'ENG-1', 'Shipped'],
    ['move', 'WT-1', 'Shipped'],
    ['label', 'ENG-1', 'bugg'],
    ['create', 'New', '--team', 'ENG', '--label', 'bugg'],
    ['create', 'New', '--team', 'NOPE'],
  ];
  const errors = await Promise.all(mistakes.map((args) => repo.error(2, 'ticket', ...args, '--dry-run')));
  expect(errors.map(({ code }) => code.replace('unknown_', ''))).toEqual([
    'state',
    'state',
    'label',
    'label',
    'team',
  ]);

  expect(await repo.json('ticket', 'label', 'ENG-1', 'bug', '--dry-run')).toMatchObject({
    status: 'planned',
  });
  expect(await repo.json('ticket', 'create', 'New', '--team', 'ENG', '--dry-run')).toMatchObject({
    ticket: null,
  });
  expect(JSON.stringify([linear.ticket('ENG-1'), repo.read('.git/wtx/tickets/WT-1.json')])).toBe(before);
  expect(linear.findIssue('ENG-2')).toBeFalsy();
});

it('explains bad input', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  expect(await repo.error(1, 'ticket', 'show', 'ENG-1')).toMatchObject({
    code: 'linear_not_set_up',
    hint: expect.stringMatching(/wt auth linear$/),
  });
  expect((await repo.error(2, 'ticket', 'show', '../x')).code).toBe('invalid_ticket');
  expect((await repo.error(1, 'ticket', 'move', 'WT-1', 'Done')).code).toBe('ticket_not_found');
  expect((await repo.error(2, 'ticket', 'comment', 'WT-1', ' ')).code).toBe('empty_comment');
  expect((await repo.error(2, 'ticket', 'label', 'WT-1', '')).code).toBe('empty_label');
  expect((await repo.error(2, 'ticket', 'create', 'New', '--label', '')).code).toBe('empty_label');
  expect((await box.home.error(2, 'ticket', 'list')).code).toBe('not_a_repository');
  box.settings({ misspelt: true });
  repo.git('switch', '--quiet', '--create', 'WT-9');
  expect((await repo.wtx('ticket', 'show')).stderr).toMatch(
    /^warning: .*misspelt.*\nerror: .*no ticket WT-9/,
  );
});
