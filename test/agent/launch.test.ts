import { expect, test } from 'vitest';
import { ScriptedModel } from '../support/claude/model.ts';
import { Sandbox } from '../support/sandbox.ts';
import { Terminal } from '../support/terminal.ts';

test('start gives the real Claude Code the terminal, the worktree and the ticket', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  const model = await ScriptedModel.withClaudeCode(context, box);
  model.when(/add a greeting/, { text: 'The scripted model says hello.' });
  const terminal = await Terminal.open(context, repo);

  const exitCode = terminal.start('wtx start "add a greeting"');
  await terminal.waitFor('The scripted model says hello.');
  terminal.type('/exit');
  await terminal.waitFor('/exit');
  terminal.press('Enter');

  expect(await exitCode()).toBe(0);
  const { path } = await repo.json('status', 'WT-1');
  expect(model.runs(/WT-1/)[0].prompt).toContain(path);
});
