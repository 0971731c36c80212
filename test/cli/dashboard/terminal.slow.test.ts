import { expect, test, type TestContext } from 'vitest';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { see, seedTask, visible, worktree } from '../../workflows/dashboard/support.ts';

/** Runs the dashboard from a script, since an interactive shell would mend the terminal's modes by itself. */
async function openWatched(context: TestContext, repo: Folder, size = {}) {
  const { box } = repo;
  box.script(
    'watched',
    `stty -g > ~/before; sh -c 'echo $$ > ~/pid; exec wtx dashboard'; code=$?; stty -g > ~/after; exit $code`,
  );
  const terminal = await Terminal.open(context, repo, size);
  const expectRestored = () => {
    expect(terminal.tmux('display', '-p', '#{alternate_on} #{cursor_flag}').trim()).toBe('0 1');
    expect(box.home.read('after')).toBe(box.home.read('before'));
    expect(terminal.screen()).not.toContain('WORKTREE');
  };
  return { terminal, expectRestored, signal: (name) => process.kill(Number(box.home.read('pid')), name) };
}

test('the terminal is restored after q, Ctrl-C, SIGTERM and a crash', async (context) => {
  const box = new Sandbox();
  const { terminal, expectRestored, signal } = await openWatched(context, box.repo());
  box.home.write({ 'crash.cjs': 'process.on("SIGUSR2", () => { throw new Error("Planted fault"); });' });
  const endings = [
    [() => terminal.type('q'), 0],
    [() => terminal.press('C-c'), 0],
    [() => signal('SIGTERM'), 130],
    [() => signal('SIGUSR2'), 1],
  ] as const;
  for (const [end, exitCode] of endings) {
    // With CI set, Ink by itself would draw nothing.
    const ended = terminal.start('CI=true NODE_OPTIONS="-r $HOME/crash.cjs" watched');
    await see(terminal, /❯ +main +home/);
    end();
    expect(await ended()).toBe(exitCode);
    expectRestored();
  }
  expect(terminal.screen()).toContain('Planted fault');
});

test('it fits 80 columns, scrolls, filters and follows a resize, and spares the scrollback', async (context) => {
  const repo = new Sandbox().repo();
  for (let number = 1; number <= 14; number += 1) worktree(repo, `task-${number}`);
  const title = '購物車 \x1b]0;owned\x07\x1b[2Jtotals\nare wrong when a coupon is applied twice in a row';
  seedTask(repo, 'task-9', 'awaiting_user_test', { title, costUsd: 1.5 });
  const { terminal, expectRestored } = await openWatched(context, repo, { columns: 80, rows: 24 });
  await terminal.run('echo "from" "before"; seq 40');
  const ended = terminal.start('watched');

  const first = await see(terminal, /❯ ● +task-9 .*to test +clean[^]*1–8 of 15/);
  expect(first).toMatch(/1 needs you · 15 worktrees · \$1\.50/);
  expect(first).toContain('購物車 totals are wrong');
  expect(first).toMatch(/^ Tab next .* \? help {2}q quit$/m);
  expect(terminal.tmux('display', '-p', '#{pane_title}')).not.toContain('owned');

  terminal.type('G');
  expect(await see(terminal, /❯ +main[^]*8–15 of 15/)).not.toContain('task-9');
  terminal.press('Up', 'Up');
  await see(terminal, /❯ +task-13/);

  terminal.tmux('resize-window', '-x', '44', '-y', '10');
  const small = await see(terminal, /^ wt .*\n\n.*WORKTREE[^]*❯ +task-13[^]*of 15\n.*q quit\n/);
  expect(small.match(/WORKTREE/g)).toHaveLength(1);
  terminal.tmux('resize-window', '-x', '120', '-y', '40');
  expect(await see(terminal, /task-9[^]*❯ +task-13[^]*main[^]*^╭─{118}╮$/m)).not.toContain('of 15');

  terminal.type('/k-2');
  await see(terminal, /CHANGES\n❯ +task-2 .*\n\n/);
  terminal.press('Escape');
  await see(terminal, /task-1 .*\n❯ +task-2/);
  terminal.type('?');
  await see(terminal, /Keys[^]*Esc back/);
  terminal.type('qq');
  expect(await ended()).toBe(0);
  expectRestored();
  expect(terminal.screen()).toContain('from before');
  expect(visible(terminal)).not.toContain('wt dashboard');
});
