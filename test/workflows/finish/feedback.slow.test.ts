import { expect, test } from 'vitest';
import { Terminal } from '../../support/terminal.ts';
import { soon, windowWorld } from '../send/fixtures.ts';
import { onForge, subjects } from './support.ts';

test('the confirmation sends feedback to the agent, and y still merges', async (context) => {
  const { repo, worktree, terminal, everythingRead } = await windowWorld(context);
  worktree.commit({ 'a.txt': 'a\n' }, 'feat: a');
  repo.commit({ 'b.txt': 'b\n' }, 'feat: b');

  const paused = terminal.run('wtx finish a');
  await terminal.waitFor('I have feedback');
  terminal.press('Down', 'Down', 'Enter');
  await terminal.waitFor('What should the agent change?');
  terminal.type('Call it greet, not $(hello)');
  terminal.press('Enter');
  expect(await paused).toBe(4);
  await soon(() => expect(everythingRead()).toContain('Call it greet, not $(hello)'));
  expect({ branch: subjects(repo, 'a')[0], main: subjects(repo)[0] }).toEqual({
    branch: 'feat: a',
    main: 'feat: b',
  });

  await terminal.run('clear');
  terminal.tmux('clear-history');
  const merged = terminal.run('wtx finish a --end-agent');
  await terminal.waitFor('I have feedback');
  terminal.press('y', 'Enter');
  expect(await merged).toBe(0);
  expect(repo.read('a.txt')).toBe('a\n');
});

test('in a terminal, a missing approval is a question', async (context) => {
  const { work, forge } = await onForge('github');
  forge.rules.requiredApprovals = 1;
  const terminal = await Terminal.open(context, work, { columns: 80 });
  const ended = terminal.run('wtx finish');
  await terminal.waitFor('Squash feat/a into main?');
  terminal.press('Enter');
  await terminal.waitFor('#1 cannot be merged yet: it needs an approval');
  terminal.press('Down', 'Enter');
  expect(await ended).toBe(4);
  expect(forge.request(1).autoMerge).toMatchObject({ method: 'squash' });
});
