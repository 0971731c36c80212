import { expect, test } from 'vitest';
import { Terminal } from '../../support/terminal.ts';
import { see, visible } from '../../workflows/dashboard/support.ts';
import { bash, claudeWorld } from '../../workflows/send/fixtures.ts';
import { PLAN, PLANNER } from '../../workflows/start/fixtures.ts';

const BACK = 'Press any key to go back';

test('three real agents go from their tickets to a merge, steered from the dashboard alone', async (context) => {
  const { box, repo, model } = await claudeWorld(context, {
    permissions: { defaultMode: 'default', allow: ['Bash(work:*)'] },
  });
  // The only command that an agent may run unasked. It writes a file, and ticks the plan's tasks.
  box.script(
    'work',
    `echo "$2" > "$1"; sed 's/- \\[ \\]/- [x]/' .wtx/plan.md > .wtx/t && mv .wtx/t .wtx/plan.md`,
  );
  box.script('no-broken-files', 'if grep -l broken *.txt; then echo "That file is not sound."; exit 1; fi');
  box.settings({ workflow: { review: { max_level: 'NONE' }, quality_gates: ['no-broken-files'] } });
  await repo.json('ticket', 'create', 'Fix the cart total', '--label', 'low');
  await repo.json('ticket', 'create', 'Cache the search', '--label', 'urgent');
  await repo.json('ticket', 'create', 'Round the sales tax', '--label', 'high');

  const options = ['Redis', 'SQLite'].map((label) => ({ label, description: label }));
  const questions = [{ question: 'Which store?', header: 'Store', multiSelect: false, options }];
  model
    .when(
      /Fix the cart total/,
      bash('touch lock.txt'),
      bash('touch cart.lock'),
      bash('work cart.txt fixed'),
      { text: 'The total is right now.' },
    )
    .when(
      /Cache the search/,
      { tool: 'AskUserQuestion', input: { questions } },
      ({ toolResults }) => bash(`work store.txt ${/"="(\w+)"/.exec(toolResults)?.[1]}`),
      { text: 'The search is cached.' },
    )
    .when(/Round the sales tax/, bash('work tax.txt broken'), { text: 'The tax is rounded.' })
    .when(/That file is not sound/, bash('work tax.txt rounded'), { text: 'The gate passes now.' })
    .when(/Name the store/, { text: 'It is in store.txt.' })
    .when(PLANNER, { answer: PLAN });

  const terminal = await Terminal.withWt(context, repo, { columns: 100, rows: 34 });
  const press = async (key: string, once: string | RegExp) => {
    await see(terminal, once);
    terminal.press(key);
  };
  const clearFilter = async () => {
    if (/^ \//m.test(visible(terminal))) terminal.press('Escape');
    await see(terminal, /^ (?!\/).*q quit/m);
  };
  const select = async (id: string) => {
    await clearFilter();
    terminal.type(`/${id}\r`);
    await see(terminal, new RegExp(`❯ .*${id}[^]*/${id} .*q quit`));
  };
  const ended = terminal.start('wt dashboard');

  await press('t', 't tickets');
  await press('Tab', /❯ ◯ WT-2 +urgent[^]*WT-3 +high[^]*WT-1 +low/);
  await press('Tab', '❯ ◯ WT-3');
  await press('Tab', '❯ ◯ WT-1');
  await press('Enter', 'the 3 ticked');
  await see(terminal, /(to approve[^]*){3}/);
  for (const id of ['WT-1', 'WT-2', 'WT-3']) {
    await select(id);
    await press('y', /Its plan awaits your approval[^]*Add one small module[^]*y approve/);
    await see(terminal, `${id}: approved`);
  }

  await clearFilter();
  await see(terminal, /permission[^]*question|question[^]*permission/);
  await select('WT-1');
  await press('n', /asks permission for Bash[^]*touch lock\.txt[^]*n deny/);
  terminal.type('Call it cart.lock\r');
  await press('y', /┃ touch cart\.lock[^]*y allow/);
  await see(terminal, /The total is right now[^]*WT-1: allowed: touch cart\.lock/);

  await select('WT-2');
  await press('2', /Which store\?[^]*1\. Redis[^]*2\. SQLite[^]*1-2 answer/);
  await press('m', /The search is cached[^]*WT-2: answered: Which store\? → SQLite/);
  terminal.type('Name the store\r');
  await see(terminal, /It is in store\.txt[^]*WT-2: delivered/);

  await select('WT-3');
  await see(terminal, 'The gate passes now');

  for (const id of ['WT-1', 'WT-2', 'WT-3']) {
    await select(id);
    await press('c', /Its agent is done[^]*c commit/);
    await press('y', `Press y to commit ${id}`);
    await press('Enter', new RegExp(`── commit: ${id}[^]*Commit with this message`));
    await press('Space', BACK);
    await press('f', /committed[^]*f finish/);
    await press('y', `Press y to finish ${id}`);
    await press('Enter', new RegExp(`── finish: ${id}[^]*into main\\?\\s+❯ Yes`));
    await press('Space', BACK);
    await see(terminal, 'Nothing matches');
  }
  await press('q', /1 worktree\b/);
  expect(await ended(), visible(terminal)).toBe(0);

  const { tickets } = await repo.json('ticket', 'list', '--state', 'Done');
  expect({
    files: ['cart.txt', 'store.txt', 'tax.txt', 'cart.lock'].map((file) => repo.git('show', `main:${file}`)),
    hasDeniedFile: repo.has('lock.txt'),
    heardTheReason: model.calls.some(({ toolResults }) => toolResults.includes('Call it cart.lock')),
    branches: repo.branches(),
    done: tickets.length,
    windows: terminal.tmux('list-windows').trim().split('\n').length,
  }).toEqual({
    files: ['fixed', 'SQLite', 'rounded', ''],
    hasDeniedFile: false,
    heardTheReason: true,
    branches: ['main'],
    done: 3,
    windows: 1,
  });
}, 300_000);
