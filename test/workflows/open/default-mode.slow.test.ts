import { expect, test } from 'vitest';
import { needProgram } from '../../support/needs.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

test('agent.mode: tmux holds for a person who has tmux, unless a flag says otherwise', async (context) => {
  const box = new Sandbox();
  const repo = box.repo();
  box.settings({ agent: { mode: 'tmux' } });
  box.script('claude', 'true');
  box.env.SHELL = 'sh';
  const terminal = await Terminal.open(context, repo);
  const modeOf = async (target: string) => (await repo.json('status', target)).agent.mode;
  const typed = async (command: string, target: string, env = '') => {
    await terminal.run(`${env} wtx ${command}`);
    await repo.json('wait', target, '--timeout', '60s');
    return modeOf(target);
  };
  for (const name of ['a', 'b']) await repo.create(name);

  await repo.json('open', 'a');
  expect({
    script: await modeOf('a'),
    flag: await typed('open a --no-tmux', 'a'),
    open: await typed('open a', 'a'),
    start: await typed('start "add one" --no-plan', 'WT-1'),
    startWithFlag: await typed('start "add two" --no-plan --no-tmux', 'WT-2'),
  }).toEqual({
    script: 'terminal',
    flag: 'terminal',
    open: 'tmux',
    start: 'tmux',
    startWithFlag: 'terminal',
  });

  for (const name of ['git', 'node', 'sh']) box.link(name, needProgram(context, name));
  box.link('wtx', `${import.meta.dirname}/../../../bin/wtx.cjs`);
  expect(await typed('open b', 'b', `PATH=${box.root.path}/bin`)).toBe('terminal');
  expect(terminal.screen()).toContain('tmux is not installed');
}, 120_000);
