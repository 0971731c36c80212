import { expect, test, vi } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

const ODD_BRANCH = "it's-$HOME;#(id)";

test('open starts Claude Code or the editor in the worktree', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  const worktree = await repo.create(ODD_BRANCH);
  expect(await repo.error(1, 'open', ODD_BRANCH)).toMatchObject({ code: 'agent_missing' });
  expect(await repo.error(1, 'open', '--editor')).toMatchObject({ code: 'no_editor' });

  box.script('claude', 'echo "$PWD $WT_BRANCH" > "$HOME/claude"');
  box.script('edit', 'printf "%s\\n" "$@" > "$HOME/edit"');
  box.env.VISUAL = 'edit --wait';
  await repo.json('open', ODD_BRANCH, '--dry-run');
  expect(box.home.has('claude')).toBe(false);
  await repo.json('open', ODD_BRANCH);
  await worktree.json('open', '--editor');

  expect(box.home.read('claude')).toBe(`${worktree.path} ${ODD_BRANCH}\n`);
  expect(box.home.read('edit')).toBe(`--wait\n${worktree.path}\n`);
  expect((await worktree.json('list')).worktrees[1].agent).toMatchObject({ state: 'exited' });
});

test('open --tmux gives the worktree a window', async (context) => {
  const repo = new Sandbox().repo();
  const worktree = await repo.create(ODD_BRANCH);
  const terminal = await Terminal.open(context, worktree);

  terminal.type('wtx open --tmux\n');

  const windows = () => terminal.tmux('list-windows', '-F', '#{window_name} #{pane_current_path}');
  await vi.waitFor(() => expect(windows()).toContain(`${ODD_BRANCH} ${worktree.path}`), { timeout: 60_000 });
});
