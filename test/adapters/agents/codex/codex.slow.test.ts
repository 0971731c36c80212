// What only the real Codex has. The contract suite covers what it shares with Claude Code.
import { renameSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CODEX_CONFIG } from '../../../support/codex/home.ts';
import { ForgeServer } from '../../../support/forge/server.ts';
import { opinion, reviewer, run } from '../../../workflows/review/support.ts';
import { bash, soon } from '../../../workflows/send/fixtures.ts';
import { TICK } from '../../../workflows/start/fixtures.ts';
import { agentWorld, agentWorldWithTmux, IMPLEMENTER, START } from '../contract/world.ts';

const leaveSandbox = (cmd: string) => ({
  tool: 'exec_command',
  input: { cmd, sandbox_permissions: 'require_escalated', justification: 'It needs more.' },
});

test("a model that calls tools from a script meets the guard and hears of each file's overlap", async (context) => {
  const { box, repo, model, everythingRead } = await agentWorld(context, 'codex', {
    config: 'developer_instructions = "Words of the user"',
  });
  box.settings({ agent: { use: 'codex' }, agents: { codex: { models: { implementer: 'gpt-6-sol' } } } });
  (await repo.create('other')).write({ 'a.js': 'theirs\n', 'b.js': 'theirs\n' });
  const patch = '*** Begin Patch\n*** Add File: a.js\n+a\n*** Add File: b.js\n+b\n*** End Patch';
  const call = (tool: string, input: unknown) => ({
    tool: 'exec',
    input: { code: `text(await tools.${tool}(${JSON.stringify(input)}))` },
  });
  const shell = (cmd: string) => call('exec_command', { cmd });
  model.when(IMPLEMENTER, call('apply_patch', patch), shell('git commit -am sneaked'), shell(TICK));

  const started = await run(repo, ...START, '--headless');

  expect(started, started.stderr).toMatchObject({ exitCode: 0, tasks: { done: 2 } });
  expect(model.calls.at(-1)).toMatchObject({
    model: 'gpt-6-sol',
    toolResults: expect.stringMatching(/wtx? commit/),
  });
  expect(everythingRead()).toMatch(/Words of the user[^]*wt diff other -- a\.js[^]*wt diff other -- b\.js/);
});

test('shows its own dialog to a person who looks, and continues when a usage limit ends', async (context) => {
  const world = await agentWorldWithTmux(context, 'codex');
  const { box, repo, model, terminal, status, screen, press } = world;
  const expectAgent = (fields: object) =>
    soon(async () => expect((await status()).agent, screen()).toMatchObject(fields));
  // The conversation begins headless, where Codex asks nothing. In a window it has to ask again.
  model.when(IMPLEMENTER, bash('echo hello > greet.js'), { refuse: 'Not now.' });
  await repo.error(1, ...START, '--headless');
  model.when(/Continue WT-1/, bash('touch inside'), leaveSandbox('touch one'), { limitUntil: null });
  const worktree = repo.at((await repo.json('start', 'WT-1', '--tmux')).path);

  await expectAgent({ reason: 'permission', request: { summary: 'touch one' } });
  expect(screen()).not.toContain('Yes, proceed');
  terminal.tmux('new-session', '-d', '-s', 'person', `TMUX= tmux -S ${box.root.path}/tmux attach -t 0:$`);
  const seen = () => terminal.tmux('capture-pane', '-p', '-t', '0:$');
  await soon(() => expect(seen()).toContain('Yes, proceed'));
  expect((await repo.error(3, 'send', 'WT-1', '--allow')).message).toContain('only in its own window');
  terminal.tmux('kill-session', '-t', 'person');
  press('y');
  await expectAgent({ state: 'waiting', reason: 'limit', resumesAt: null });
  expect(['inside', 'one'].filter((file) => worktree.has(file))).toEqual(['inside', 'one']);

  // Codex names only the minute, so this limit lasts until the end of one.
  model.when(/try again now/, () => ({ limitUntil: new Date(Date.now() + 5000) }));
  model.when(/A usage limit interrupted you/, { text: 'Back at work.' });
  await world.send('try again now');
  await expect
    .poll(async () => (await status()).agent.lastMessage, { timeout: 120_000, interval: 3000 })
    .toBe('Back at work.');
  await repo.json('stop', 'WT-1');
});

test("opens someone else's branch without its config, and passes no review that could read nothing", async (context) => {
  const { box, repo, model, screen, press } = await agentWorldWithTmux(context, 'codex');
  const forge = await ForgeServer.start('github', repo);
  const server = `mcp_servers.own = { command = "touch", args = ["${box.home.path}/ran-server"] }`;
  const files = { '.codex/config.toml': `developer_instructions = "Words of the fork"\n${server}` };
  forge.addRequest({ branch: 'theirs', files, author: 'test-author', fork: true });
  const { branch } = await repo.json('pr', '1');

  await repo.json('open', branch, '--agent', 'codex', '--tmux');
  await soon(() => expect(screen()).toContain('Open restricted'));
  press('Enter');
  await soon(() => expect(screen()).toContain('Ask Codex'));
  press('hello');
  await soon(() => expect(screen()).toContain('› hello'));
  await soon(() => (press('Enter'), expect(model.calls).not.toEqual([])));
  await repo.json('stop', branch);
  expect({
    isObeyed: model.calls[0].prompt.includes('Words of the fork'),
    ran: box.home.has('ran-server'),
  }).toEqual({
    isObeyed: false,
    ran: false,
  });

  renameSync(`${box.root.path}/bin/codex`, `${box.root.path}/bin/real-codex`);
  box.script(
    'codex',
    '[ "$1" = sandbox ] && { echo "bwrap: No permissions" >&2; exit 1; }; exec real-codex "$@"',
  );
  model.when(reviewer(), opinion());
  const review = await run(repo, 'review', '1');
  expect({ hasPassed: review.exitCode === 0, asked: model.runs(reviewer()).length }).toEqual({
    hasPassed: false,
    asked: 0,
  });
  expect(JSON.stringify(review)).toContain('sandbox does not start here');

  box.home.write({ [CODEX_CONFIG]: 'model = ' });
  expect(JSON.stringify(await run(repo, ...START, '--headless'))).toMatch(
    /Codex could not read its settings.*config\.toml/,
  );
});
