import { expect, test } from 'vitest';
import { Terminal } from '../../support/terminal.ts';
import { see } from '../../workflows/dashboard/support.ts';
import { bash, windowWorld } from '../../workflows/send/fixtures.ts';
import { PLAN, world } from '../../workflows/start/fixtures.ts';

test('a long command is read before it is allowed, a late answer keeps its text, and the history undoes a turn', async (context) => {
  const { model, worktree, terminal, send, press, everythingRead } = await windowWorld(context);
  const lines = Array.from({ length: 30 }, (_, index) => `echo ${index} >> numbers.txt`);
  model.when(/Write the numbers/, bash(lines.join('\n')), bash('touch late.txt'), {
    text: 'Counted \x1b]0;owned\x07up.',
  });
  terminal.tmux('resize-window', '-x', '80', '-y', '24');
  await send('a', 'Write the numbers');
  const ended = terminal.start('GIT_PAGER=cat wtx dashboard');
  const key = async (name: string, once: string | RegExp) => {
    await see(terminal, once);
    terminal.press(name);
  };

  await key('y', /❯ ● +a +permission[^]*more lines not shown[^]*v read it all/);
  await key('y', /Space more \(1–20 of 30\) +n deny/);
  await key('Space', 'Read to its end first');
  expect(worktree.has('numbers.txt')).toBe(false);
  await key('y', /echo 29[^]*y allow/);

  await key('n', /┃ touch late\.txt[^]*n deny/);
  terminal.tmux('set-buffer', 'Not now,\nplease');
  terminal.tmux('paste-buffer', '-p');
  await see(terminal, '› Not now,↵please');
  press('Enter');
  await key('Enter', /Counted up\./);
  await see(terminal, /Draft +Not now, please[^]*✗ a: already answered/);

  await key('h', /\? late\.txt\s[^]*\? numbers\.txt/);
  await key('G', /History +a[^]*❯ .*checkpoint[^]*create/);
  await key('k', /❯ .*create/);
  await key('d', /❯ .*checkpoint.*\n.*create/);
  await key('Space', /\+29[^]*Press any key/);
  await key('u', 'u undo');
  await key('y', 'Press y to put the files back');
  await key('Space', /Restored the checkpoint[^]*Press any key/);
  expect(worktree.has('numbers.txt')).toBe(false);
  await key('Escape', /History +a[^]*\d\w* .*undo /);

  await key('s', 'm message');
  await key('y', 'Press y to stop the agent of a');
  await key('m', /❯ +a +exited[^]*a: stopped/);
  await key('Enter', '› Not now,↵please');
  await key('m', /a +done[^]*a: resumed with the message/);
  expect(everythingRead()).toContain('Not now,\nplease');
  terminal.type('for later');
  await key('Escape', '› for later');
  await key('q', /Draft +for later/);
  expect(await ended()).toBe(0);
  expect(terminal.screen()).toContain('Your draft for a was not sent:\nfor later');
  expect(terminal.tmux('display', '-p', '#{pane_title}')).not.toContain('owned');
}, 240_000);

test('the picker orders Linear and local tickets, and only the plan that was shown is approved', async (context) => {
  const { repo, linear, model, implementer } = await world();
  await repo.json('ticket', 'create', 'Tidy up', '--team', 'WT', '--label', 'medium');
  linear.edit('ENG-1', { assignee: 'Test User', priority: 2 });
  linear.addTicket('ENG-2', { title: 'Free', priority: 1 });
  linear.addTicket('ENG-3', { title: 'Theirs', priority: 1, assignee: 'Another User' });
  linear.addTicket('ENG-4', { title: 'Begun', state: 'In Progress', priority: 2 });
  linear.addTicket('ENG-5', { title: 'Here', assignee: 'Test User' });
  linear.addTicket('OPS-1', { title: 'Of another team', priority: 1 });
  await repo.create('ENG-5');
  model.when(/in French/, { answer: { ...PLAN, tasks: ['Write bonjour.js'] } });
  const terminal = await Terminal.open(context, repo, { columns: 130, rows: 44 });
  terminal.start('wtx dashboard');
  const key = async (name: string, once: string | RegExp) => {
    await see(terminal, once);
    terminal.press(name);
  };

  await key('t', 't tickets');
  await key('Escape', 'Which tickets?');
  await key('t', 't tickets');
  const picker = (await see(terminal, 'Esc cancels'))
    .match(/◯ .*/g)
    ?.map((line) => line.split(/ {2,}/).join('|'));
  expect(picker).toEqual([
    '◯ ENG-2|urgent|Free|Todo',
    '◯ ENG-1|high|Add a greeting|Todo, yours',
    '◯ WT-1|medium|Tidy up|Todo',
    '◯ ENG-3|urgent|Theirs|taken: Another User',
    '◯ ENG-4|high|Begun|taken: In Progress',
    '◯ ENG-5|Here|taken: a worktree here',
  ]);
  terminal.type('greet');
  await key('Enter', '❯ ◯ ENG-1');
  await key('Tab', /ENG-1 .*to approve[^]*ENG-1: its plan awaits/);
  await key('n', /Write greet\.js[^]*n revise/);
  terminal.type('in French\r');
  await see(terminal, /Write bonjour\.js[^]*its plan is revised[^]*y approve/);

  const [comment] = linear.issue('ENG-1').comments;
  comment.body += '\n- [ ] Added on the ticket';
  terminal.type('y');
  await see(terminal, /Added on the ticket[^]*has changed since it was shown/);
  expect(implementer.runs).toEqual([]);
  await key('y', 'y approve');
  await see(terminal, /ENG-1 .*to test[^]*\? greet\.js[^]*approved\. Its agent has a window/);
  expect(implementer.prompt).toContain('Added on the ticket');
});
