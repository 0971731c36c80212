import { describe, expect, test } from 'vitest';
import { bash, heldReply, soon } from '../../../workflows/send/fixtures.ts';
import { AGENTS, agentWorldWithTmux, IMPLEMENTER, START } from './world.ts';

/** A command that the agent has to ask about. Codex asks only for one that leaves its sandbox. */
const ASKING = {
  claude: bash,
  codex: (cmd: string) => ({
    tool: 'exec_command',
    input: { cmd, sandbox_permissions: 'require_escalated', justification: 'It needs more.' },
  }),
};

describe.for(AGENTS)('%s', (name) => {
  test('tells its state from a window, takes messages and answers, and is resumed', async (context) => {
    const world = await agentWorldWithTmux(context, name);
    const { repo, model, status, send, rest, press, screen, everythingRead, timesRead } = world;
    const expectAgent = (fields: object) =>
      soon(async () => expect((await status()).agent, screen()).toMatchObject(fields));
    const asking = ASKING[name];
    const commit = bash('git commit --allow-empty -m sneaked');
    model.when(IMPLEMENTER, commit, asking('touch one'), asking('touch two'), { text: 'One is made.' });

    const worktree = repo.at((await repo.json(...START, '--tmux')).path);
    await expectAgent({ name, reason: 'permission', request: { summary: 'touch one' } });
    expect((await send('--allow')).status).toBe('delivered');
    await expectAgent({ reason: 'permission', request: { summary: 'touch two' } });
    await send('--deny', 'two is too many');
    await expectAgent({ state: 'waiting', reason: 'done', lastMessage: 'One is made.' });
    expect({
      files: ['one', 'two'].filter((file) => worktree.has(file)),
      commits: worktree.git('rev-list', '--count', 'main..'),
      tokens: (await status()).tokens.output > 100,
    }).toEqual({ files: ['one'], commits: '0', tokens: true });
    expect(everythingRead()).toMatch(/wtx? commit[^]*two is too many/);

    // A message starts a turn, and the next reaches the agent within that turn.
    const [step, last] = [heldReply(bash('true')), heldReply()];
    model.when(/!first/, step.turn, last.turn);
    expect((await send('!first')).status).toBe('delivered');
    await step.asked;
    await expectAgent({ state: 'working' });
    expect(await send('/second')).toMatchObject({ status: 'queued', waitsFor: 'step' });
    step.release();
    await last.asked;
    expect({ first: timesRead('!first'), second: timesRead('/second') }).toEqual({ first: 1, second: 1 });
    press('Escape');
    await expectAgent({ state: 'waiting', reason: 'interrupted' });

    await repo.json('stop', 'WT-1');
    model.when(/try this/, { refuse: 'The model is away.' });
    expect((await send('try this')).status).toBe('resumed');
    await expectAgent({ state: 'waiting', reason: 'error', lastMessage: expect.stringContaining('is away') });
    expect(everythingRead()).toMatch(/Implement WT-1 in[^]*try this/);
    await repo.json('stop', 'WT-1');
    expect((await rest()).state).toBe('exited');
  });
});
