import { expect, test } from 'vitest';
import { Sandbox } from '../../../../support/sandbox.ts';
import { Terminal } from '../../../../support/terminal.ts';
import { bash } from '../../../../workflows/send/fixtures.ts';
import { typeLine, typingWorld } from './support.ts';

test('claude --worktree gets set-up from wtx, and what it removes can be restored', async (context) => {
  const { box, repo, model } = await typingWorld(context, { defaultMode: 'default', allow: ['Bash'] });
  box.settings({ hooks: { post_create: ['echo noise; echo ready > set-up.txt'] } });
  await repo.json('init', 'claude', '--worktrees');
  const worktree = repo.at('../app.worktrees/feat/greet');
  model.when(/Write it/, bash('cat set-up.txt > draft.txt'), { text: 'Written.' });

  const terminal = await Terminal.open(context, repo);
  const exit = terminal.start('claude --worktree feat/greet');
  await typeLine(terminal, 'Write it');
  await terminal.waitFor('Written.');
  await typeLine(terminal, '/exit');
  await terminal.waitFor(/Remove worktree/);
  terminal.press('Down');
  await terminal.waitFor(/❯.*Remove worktree/);
  terminal.press('Enter');
  expect({ exitCode: await exit(), exists: worktree.has(), branches: repo.branches() }).toEqual({
    exitCode: 0,
    exists: false,
    branches: ['main'],
  });

  await repo.json('undo');
  expect(worktree.read('draft.txt')).toBe('ready\n');

  // The session's MCP server works in the worktree too, and must not hold it.
  model.when(/Remove it/, { tool: 'mcp__wtx__get_status', input: {} }, bash('wtx remove --this --force'));
  await worktree.run('claude', ['-p', '--allowedTools', 'mcp__wtx__get_status'], { input: 'Remove it' });
  expect({ said: model.calls.at(-1)!.toolResults, exists: worktree.has() }).toEqual({
    said: expect.stringMatching(/Worktree: `feat\/greet`[^]*Removed/),
    exists: false,
  });
});

test('a name is only ever a name, unmerged commits keep their branch, and the main checkout stays', async () => {
  const repo = new Sandbox().repo();
  const hook = (event: object) => repo.run('wtx', ['__worktree'], { input: JSON.stringify(event) });
  const create = (name: string) => hook({ hook_event_name: 'WorktreeCreate', cwd: repo.path, name });
  const remove = (path: string) => hook({ hook_event_name: 'WorktreeRemove', worktree_path: path });
  const worktree = repo.at((await create('work')).stdout);
  worktree.commit({ 'a.txt': 'a\n' });

  expect({
    flag: (await create('--claude')).exitCode,
    damaged: (await hook({})).exitCode,
    main: (await remove(repo.path)).exitCode,
    unmerged: (await remove(worktree.path)).exitCode,
    exists: worktree.has(),
    branches: repo.branches(),
  }).toEqual({ flag: 2, damaged: 2, main: 3, unmerged: 0, exists: false, branches: ['main', 'work'] });
});
