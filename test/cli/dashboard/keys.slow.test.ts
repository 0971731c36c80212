import { spawn } from 'node:child_process';
import { expect, test, vi } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { dataOf, patiently, scriptAgent, see, worktree } from '../../workflows/dashboard/support.ts';

const BACK = 'Press any key to go back';

/** The dashboard waits for a key only after a pager that ended at once. */
async function leavePager(terminal: Terminal) {
  terminal.type('q');
  if ((await see(terminal, new RegExp(`${BACK}|WORKTREE`))).includes(BACK)) terminal.type(' ');
  await see(terminal, 'WORKTREE');
}

test('d and l hand the keyboard to the pager, and Enter moves the shell', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  const branch = "it's-$(touch${IFS}pwned)";
  const folder = worktree(repo, branch, { 'committed.txt': 'one\n' }).write({ 'new.txt': 'two\n' });
  repo.commit({ 'later.txt': 'on main\n' }, 'chore: move main');
  box.script(
    'pager',
    'cat; stty -icanon < /dev/tty; echo "(end)"; head -c 1 /dev/tty >> ~/keys; stty icanon < /dev/tty',
  );
  box.env.GIT_PAGER = 'pager';
  const objects = repo.git('count-objects');
  const terminal = await Terminal.withWt(context, repo);
  const ended = terminal.start('wt dashboard');
  await see(terminal, /❯ +it's-.* ↑1 ↓1 \?1/);

  terminal.type('d');
  expect(await see(terminal, /\+one[^]*\+two[^]*\(end\)/)).not.toContain('later.txt');
  await leavePager(terminal);
  terminal.type('l');
  expect(await see(terminal, /feat: change it's[^]*\(end\)/)).not.toContain('chore: begin');
  await leavePager(terminal);
  expect(box.home.read('keys')).toBe('qq');
  terminal.type('o');
  await see(terminal, 'Only a headless agent keeps a log');

  terminal.press('Enter');
  expect(await ended()).toBe(0);
  expect(await terminal.cwd()).toBe(folder.path);
  expect(folder.git('status', '--porcelain')).toBe('?? new.txt');
  expect(parseInt(repo.git('count-objects'))).toBeLessThanOrEqual(parseInt(objects) + 1);
});

test('x asks, runs the real destroy, and brings a stranded shell home', async (context) => {
  const repo = new Sandbox().repo();
  const folder = await repo.create('doomed');
  const terminal = await Terminal.withWt(context, folder.write({ 'draft.txt': 'work\n' }));
  const ended = terminal.start('wt dashboard');
  await see(terminal, /❯ +doomed/);

  terminal.type('x');
  await see(terminal, 'Press y to destroy doomed');
  terminal.type('n');
  await see(terminal, 'x destroy');
  expect(terminal.screen()).not.toContain('── destroy');

  terminal.type('x');
  await see(terminal, 'Press y to destroy doomed');
  terminal.type('y');
  await see(terminal, /y\/N/);
  terminal.press('y', 'Enter');
  await see(terminal, BACK);
  terminal.type(' ');
  await see(terminal, /1 worktree\b[^]*❯ +main/);
  terminal.type('q');
  expect(await ended()).toBe(0);
  expect({ hasFolder: folder.has(), branches: repo.branches(), cwd: await terminal.cwd() }).toEqual({
    hasFolder: false,
    branches: ['main'],
    cwd: repo.path,
  });
});

test('a starts the agent in a window and goes to it, and the row follows what it does', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  scriptAgent(repo);
  worktree(repo, 'another');
  const folder = await repo.create('greeting');
  const terminal = await Terminal.open(context, repo);
  // tmux can bring a window to the front only for a client. This one ends with the server.
  spawn('tmux', ['-S', `${box.root.path}/tmux`, '-C', 'attach'], { env: box.env }).stdout.resume();
  terminal.start('wtx dashboard');
  await see(terminal, /❯ +another/);

  terminal.type('ja');
  await see(terminal, /has its own window[^]*Press any key/);
  terminal.type(' ');
  await see(terminal, /1 working[^]*CHANGES\n❯ ○ +greeting +working/);
  folder.write({ '.wtx/plan.md': '- [x] Greet\n- [ ] Wave\n' });
  await see(terminal, /greeting +1\/2[^]*○ Wave/);

  terminal.type('a');
  await see(terminal, 'Agent of greeting');
  terminal.press('Stop', 'Enter');
  await see(terminal, 'reported Stop');
  terminal.tmux('select-window', '-t', ':0');
  await see(terminal, /1 needs you[^]*❯ ● +greeting .*done[^]*stopped with 1 task open/);

  const { supervisor } = JSON.parse(dataOf(repo, 'greeting').read('agent.json'));
  for (const pid of [supervisor.pid, Number(box.home.read('agent-pid'))]) process.kill(pid, 'SIGKILL');
  await see(terminal, /another.*\n❯ +greeting .*exited/);
  await vi.waitFor(() => expect(terminal.tmux('list-windows').trim().split('\n')).toHaveLength(1), patiently);
});

test('c and f commit and finish for real, with their own questions, and bring the shell home', async (context) => {
  const repo = new Sandbox().repo();
  repo.box.settings({ workflow: { review: { max_level: 'NONE' } } });
  await repo.json('ticket', 'create', 'Greet');
  const folder = await repo.create('WT-1');
  const terminal = await Terminal.withWt(context, folder.write({ 'greet.js': 'hello\n' }));
  const ended = terminal.start('wt dashboard');
  for (const [row, key, question] of [
    [/❯ .*WT-1.*\?1/, 'c', 'Commit with this message?'],
    [/❯ .*WT-1.*committed.*↑1/, 'f', /into main\? \(Y\/n\)/],
  ] as const) {
    await see(terminal, row);
    terminal.type(key);
    await see(terminal, 'Press y');
    terminal.type('y');
    await see(terminal, question);
    terminal.press('Enter');
    await see(terminal, BACK);
    terminal.type(' ');
  }
  await see(terminal, /1 worktree\b[^]*❯ +main/);
  terminal.type('q');
  expect(await ended()).toBe(0);
  expect({ merged: repo.read('greet.js'), hasFolder: folder.has(), cwd: await terminal.cwd() }).toEqual({
    merged: 'hello\n',
    hasFolder: false,
    cwd: repo.path,
  });
  expect((await repo.json('ticket', 'show', 'WT-1')).state.name).toBe('Done');
});

test('a, c and f run start, commit and finish on their own row, and pass --dry-run on', async (context) => {
  const repo = new Sandbox().repo();
  scriptAgent(repo);
  await repo.json('ticket', 'create', 'Greet');
  const folder = await repo.create('WT-1');
  const head = folder.commit({ 'a.js': '' });
  const terminal = await Terminal.open(context, repo);
  terminal.start('wtx dashboard --dry-run');
  const presses = [
    ['f', /── finish[^]*Dry run[^]*WT-1-greet into main/],
    ['c', /── commit[^]*Dry run[^]*Commit 1 file/],
    ['a', /── agent[^]*Dry run[^]*WT-1/],
  ] as const;
  for (const [key, output] of presses) {
    await see(terminal, /❯ .*WT-1/);
    if (key === 'c') folder.write({ 'b.js': '' });
    terminal.type(key);
    if (key !== 'a') await see(terminal, 'Press y').then(() => terminal.type('y'));
    await see(terminal, BACK);
    expect(terminal.screen()).toMatch(output);
    terminal.type(' ');
  }
  expect({ head: folder.git('rev-parse', 'HEAD'), isMerged: repo.has('a.js') }).toEqual({
    head,
    isMerged: false,
  });
});
