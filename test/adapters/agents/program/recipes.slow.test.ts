import { readFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { withScriptedProgram } from '../../../support/other-agents-model.ts';
import { Sandbox } from '../../../support/sandbox.ts';
import { Terminal } from '../../../support/terminal.ts';

const manual = readFileSync(new URL('../../../../docs/reference/other-agents.md', import.meta.url), 'utf8');
const RECIPES = /```yaml\n(agents:\n {2}gemini:[^`]*)```/.exec(manual)?.[1] ?? '';
const SAYS = 'Changed: greet.js\nTo try: run it';

async function world(context, name: 'gemini' | 'opencode') {
  const box = new Sandbox();
  const repo = box.repo();
  box.home.write({ '.config/wtx/config.yaml': RECIPES });
  const prompts = await withScriptedProgram(context, box, name, { command: 'touch greet.js', says: SAYS });
  return { repo, prompts };
}

test.for(['gemini', 'opencode'] as const)("the manual's recipe runs %s headless", async (name, context) => {
  const { repo, prompts } = await world(context, name);
  const started = await repo.json('start', '--agent', name, '--no-plan', '--', '--help me greet people');
  expect({
    stage: started.stage,
    said: started.closingMessage,
    hasWork: repo.at(started.path).has('greet.js'),
    prompts,
  }).toEqual({
    stage: 'awaiting_user_test',
    said: SAYS,
    hasWork: true,
    prompts: [expect.stringMatching(/Implement [^]*--help me greet people/)],
  });
});

test.for([
  { name: 'gemini', ready: 'Type your message', dialogs: ['Allow once'], quit: '/quit' },
  { name: 'opencode', ready: 'Ask anything', dialogs: [], quit: '/exit' },
] as const)("the manual's recipe runs $name in tmux", async ({ name, ready, dialogs, quit }, context) => {
  const { repo, prompts } = await world(context, name);
  const terminal = await Terminal.open(context, repo);
  const show = async (...words: string[]) => {
    expect(await terminal.run(`wtx ${words.join(' ')} --agent ${name} --tmux`), terminal.screen()).toBe(0);
    terminal.tmux('select-window', '-t', ':$');
  };
  await show('start', '--no-plan', '"add a greeting"');
  for (const dialog of dialogs) {
    await terminal.waitFor(dialog);
    terminal.press('Enter');
  }
  await terminal.waitFor('To try: run it');
  const { branch, path, agent } = (await repo.json('dashboard')).worktrees.find((row) => row.agent);
  expect({ agent, hasWork: repo.at(path).has('greet.js') }).toMatchObject({
    agent: { name, state: 'working' },
    hasWork: true,
  });
  terminal.type(quit);
  await terminal.waitFor(quit);
  await vi.waitFor(
    () => (terminal.press('Enter'), expect(terminal.screen()).toContain('awaiting_user_test')),
    {
      timeout: 60_000,
      interval: 1000,
    },
  );

  terminal.tmux('select-window', '-t', ':^');
  await show('open', branch);
  await terminal.waitFor(ready);
  expect({ stopped: (await repo.json('stop', branch)).stopped, prompts }).toEqual({
    stopped: [branch],
    prompts: [expect.stringContaining('add a greeting')],
  });
});
