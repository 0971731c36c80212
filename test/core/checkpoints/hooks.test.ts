import { expect, test } from 'vitest';
import type { AgentMessage } from '../../../src/core/agents/messages/mailbox.ts';
import { formatMessage } from '../../../src/core/agents/messages/message-text.ts';
import { describeCheckpoint, listCheckpoints } from '../../../src/core/checkpoints/index.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { hookedAgent, timeline } from './hooked-agent.ts';

test("a turn's checkpoint names the agent's files, and never a person's", async () => {
  const repo = new Sandbox().repo();
  const agent = hookedAgent(repo);
  await agent.prompt('add a');
  repo.write({ 'a.txt': 'a\n', 'wiped.txt': 'w\n' });
  await agent.run('rm wiped.txt');
  await agent.hook('Stop');

  await agent.prompt('only talk');
  await agent.hook('Stop');

  repo.write({ 'person.txt': 'p\n' });
  await agent.prompt('add b');
  repo.write({ 'b.txt': 'b\n' });
  await agent.hook('PostToolUse', { tool_name: 'Write' });
  // Esc fires no hook.
  repo.write({ 'person.txt': 'edited after Esc\n' });
  await agent.prompt(formatMessage({ id: 'abc123', from: 'person', text: 'add c' } as AgentMessage));
  repo.write({ 'c.txt': 'c\n' });
  await agent.hook('StopFailure', { error: 'server_error' });

  expect(timeline(repo)).toEqual([
    'before_turn | add a',
    'before_command | rm wiped.txt | a.txt wiped.txt',
    'turn | add a | done | a.txt',
    'before_turn | add b | person.txt',
    'turn | add b | interrupted | b.txt',
    'before_turn | add c',
    'turn | add c | failed | c.txt',
  ]);
  expect(describeCheckpoint(listCheckpoints(repo.path)[0])).toBe('after "add c" (failed): c.txt');
  const beforeTurn = listCheckpoints(repo.path)[1].id.slice(-6);
  expect((await repo.error(3, 'undo')).hint).toContain(
    `To go back to before "add c": wt undo --op ${beforeTurn}`,
  );
});

test("a bare undo at home names the checkpoint of another worktree's agent, and elsewhere does not", async () => {
  const repo = new Sandbox().repo();
  const [a, b] = [await repo.create('a'), await repo.create('b')];
  await hookedAgent(a.write({ 'work.txt': 'work\n' })).beforeCommand('git clean -fd');

  expect({ atHome: (await repo.error(3, 'undo')).hint, inB: (await b.error(3, 'undo')).hint }).toEqual({
    atHome: expect.stringContaining('To go back to before git clean -fd in a: wt undo --op'),
    inB: expect.stringContaining('To undo the create of b'),
  });
});

test('a harmless command starts no git, and a checkpoint that fails warns without blocking', async () => {
  const box = new Sandbox();
  const agent = hookedAgent(box.repo());
  box.script('git', `echo "$*" >> '${box.root.path}/git-calls'; echo 'fatal: made-up fault' >&2; exit 128`);

  const harmless = await agent.beforeCommand('npm test && git status');
  expect({ exitCode: harmless.exitCode, stdout: harmless.stdout, ranGit: box.root.has('git-calls') }).toEqual(
    { exitCode: 0, stdout: '', ranGit: false },
  );
  const { exitCode, stdout } = await agent.beforeCommand('git reset --hard');
  expect({ exitCode, reply: JSON.parse(stdout), ranGit: box.root.has('git-calls') }).toEqual({
    exitCode: 0,
    reply: { systemMessage: expect.stringMatching(/^wtx could not take a checkpoint.*made-up fault$/) },
    ranGit: true,
  });
});

test('a prompt that arrives while the agent works does not mark the turn before as interrupted', async () => {
  const repo = new Sandbox().repo();
  const { hook } = hookedAgent(repo);
  const session = { session_id: 'one', transcript_path: repo.box.root.at('agent/transcript').path };
  await hook('UserPromptSubmit', { ...session, prompt: 'add a' });
  repo.write({ 'a.txt': 'a\n' });
  await hook('PostToolUse', { ...session, tool_name: 'Write' });
  await hook('UserPromptSubmit', { ...session, prompt: 'and b' });
  expect(timeline(repo)).toEqual(['before_turn | add a', 'turn | add a | a.txt']);
});
