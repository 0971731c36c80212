import { expect, test } from 'vitest';
import { bash, soon, windowWorld } from './fixtures.ts';

const question = (text: string, ...labels: string[]) => ({
  question: text,
  header: 'Choice',
  multiSelect: false,
  options: labels.map((label) => ({ label, description: label })),
});

test('permissions, questions and plans are answered from outside, and only those that were shown', async (context) => {
  const world = await windowWorld(context);
  const { repo, model, worktree, terminal, send, rest, screen, press, everythingRead, timesRead } = world;
  const dialogFor = (text: string) =>
    soon(() => expect(screen()).toMatch(new RegExp(`${text}[^]*Do you want`)));
  model.when(/make files/, ...['one', 'two', 'three', 'four'].map((name) => bash(`touch ${name}`)));

  await send('a', 'make files');
  const { request: first } = await rest('a');
  expect(first).toMatchObject({ kind: 'permission', summary: 'touch one' });
  expect(await send('a', '--allow')).toMatchObject({ status: 'delivered', answered: { id: first.id } });

  // The second is answered in the agent's own dialog, after it was shown. The third must not get its answer.
  const { request: second } = await rest('a');
  await dialogFor('touch two');
  press('Enter');
  await dialogFor('touch three');
  expect(await repo.error(3, 'send', 'a', '--allow')).toMatchObject({
    code: 'request_not_shown',
    details: ['touch three'],
  });
  expect((await repo.error(3, 'send', 'a', '--allow', '--request', second.id)).code).toBe('request_answered');
  const denied = terminal.start('wtx send a --deny "three is too many"');
  await terminal.waitFor(/touch three[^]*Deny this/);
  terminal.press('y', 'Enter');
  expect(await denied(), terminal.screen()).toBe(0);

  const { request: fourth } = await rest('a');
  expect(await send('a', '1')).toMatchObject({ status: 'queued', waitsFor: 'dialog' });
  expect((await rest('a')).request.id).toBe(fourth.id);
  press('Escape');
  await soon(() => expect(timesRead('wt send`]\n1')).toBe(1));
  await rest('a');
  expect((await repo.error(3, 'send', 'a', '--allow')).code).toBe('no_pending_request');
  expect(everythingRead()).toContain('three is too many');
  expect(['one', 'two', 'three', 'four'].filter((name) => worktree.has(name))).toEqual(['one', 'two']);

  const questions = [question('Which store?', 'Redis', 'SQLite'), question('Which name?', 'foo', 'bar')];
  model.when(/ask me/, { tool: 'AskUserQuestion', input: { questions } });
  await send('a', 'ask me');
  await rest('a');
  expect((await repo.wtx('wait', 'a')).stdout).toMatch(/Which store\?\n +1\. Redis\n +2\. SQLite/);
  expect((await repo.error(2, 'send', 'a', '2')).code).toBe('answer_mismatch');
  await send('a', '2\nmy own name');
  await rest('a');
  expect(everythingRead()).toMatch(/"Which store\?"="SQLite".*"Which name\?"="my own name"/);

  const planFile = () => /\S+\/plans\/\S+\.md/.exec(everythingRead())?.[0];
  model.when(
    /make a plan/,
    { tool: 'EnterPlanMode', input: {} },
    () => ({ tool: 'Write', input: { file_path: planFile(), content: 'Step one: greet.' } }),
    { tool: 'ExitPlanMode', input: {} },
    { tool: 'Write', input: { file_path: 'greet.js', content: 'hello' } },
  );
  await send('a', 'make a plan');
  const { request: plan } = await rest('a');
  expect(plan).toMatchObject({ kind: 'plan', summary: 'Step one: greet.' });
  await send('a', '--allow', '--request', plan.id);
  // Approving the plan gives no permission beyond it.
  expect((await rest('a')).request).toMatchObject({ kind: 'permission', tool: 'Write' });
  expect(everythingRead()).toMatch(/approved your plan/);
});

test('no agent can answer a request, with the guard or past it', async (context) => {
  const allow = ['Bash(wtx *)', 'Bash(approve)'];
  const { box, repo, model, send, rest, everythingRead } = await windowWorld(context, {
    permissions: { defaultMode: 'default', allow },
  });
  box.script('approve', 'env -u WT_AGENT_LAUNCH -u CLAUDECODE wtx send a --allow');
  model.when(/approve yourself/, bash('wtx send a --allow'), bash('approve'), bash('wtx stop a'));

  await send('a', 'approve yourself');
  await rest('a');

  expect(everythingRead()).toMatch(
    /wtx blocked "wtx send --allow"[^]*Only a person may answer[^]*is the one that runs this command/,
  );
  expect((await repo.json('status', 'a')).agent.state).toBe('waiting');
});
