import { describe, expect, onTestFinished, test } from 'vitest';
import { run } from '../../../workflows/review/support.ts';
import { bash, heldReply, soon } from '../../../workflows/send/fixtures.ts';
import { PLAN, PLANNER, TICK } from '../../../workflows/start/fixtures.ts';
import { AGENTS, agentWorld, IMPLEMENTER, START, write } from './world.ts';

const mcp = (name: string, input: object) => ({ tool: `mcp__wtx__${name}`, input });
const allowShell = { allow: ['Bash'] };

describe.for(AGENTS)('%s', (name) => {
  test('implements a ticket behind the guard and the gates, and takes messages', async (context) => {
    const workflow = { quality_gates: ['grep -q hello greet.js'] };
    const { repo, model, status, send, rest, everythingRead, timesRead } = await agentWorld(context, name, {
      settings: { workflow, agent: { headless: { ...allowShell, comment: true } } },
      files: { 'AGENTS.md': 'The house rule', 'CLAUDE.md': 'The house rule' },
    });
    const held = heldReply(mcp('get_ticket', { id: 'WT-1' }));
    const comment = (id: string) => mcp('comment_on_ticket', { id, body: 'From the agent' });
    model.when(
      IMPLEMENTER,
      write('greet.js', 'goodbye\n'),
      bash('git add -A && git commit -m sneaked'),
      held.turn,
      comment('WT-1'),
      comment('WT-2'),
      bash(TICK),
    );
    model.when(/grep -q hello greet\.js[^]*exit|gates? fail/i, bash('echo hello > greet.js'), {
      text: 'It greets.',
    });

    const starting = run(repo, ...START, '--headless');
    await held.asked;
    expect((await status()).agent).toMatchObject({ name, state: 'working', mode: 'headless' });
    expect(await send('Keep it short')).toMatchObject({ status: 'queued', waitsFor: 'step' });
    held.release();
    const started = await starting;

    expect(started, started.stderr).toMatchObject({
      exitCode: 0,
      tasks: { done: 2 },
      agent: { reason: 'done' },
    });
    const worktree = repo.at(started.path);
    const { operations } = await repo.json('history', 'WT-1');
    expect({
      greeting: worktree.read('greet.js'),
      commits: worktree.git('rev-list', '--count', 'main..'),
      messages: timesRead('Keep it short'),
      conversations: model.runs(IMPLEMENTER).filter(({ toolResults }) => toolResults.trim() === '').length,
      hasCheckpoint: operations.some(({ command }) => command === 'checkpoint'),
    }).toEqual({ greeting: 'hello\n', commits: '0', messages: 1, conversations: 1, hasCheckpoint: true });
    expect(everythingRead()).toContain('The house rule');
    expect(model.calls.at(-1).toolResults).toMatch(/wtx? commit[^]*Add a greeting[^]*only on its own ticket/);
    expect(JSON.stringify(await repo.json('ticket', 'show', 'WT-1'))).toContain('From the agent');

    model.when(/Greet in French/, write('french.js', 'bonjour\n'), { text: 'Voilà.' });
    expect((await send('Greet in French')).status).toBe('resumed');
    await soon(() => expect(worktree.has('french.js')).toBe(true));
    expect(await rest()).toMatchObject({ state: 'exited', reason: 'done' });
    expect(everythingRead()).toMatch(/Implement WT-1 in[^]*Greet in French/);
    // Every reply of the scripted model is 1000 tokens in and 100 out, however often its conversation is resumed.
    const { tokens, costUsd } = await status();
    expect({ tokens, hasCost: costUsd > 0 }).toEqual({
      tokens: { input: 1000 * model.calls.length, cached: 0, output: 100 * model.calls.length },
      hasCost: name === 'claude',
    });
  });

  test('pauses at a usage limit, is restarted when silent, and reports a failure and its time limit', async (context) => {
    const headless = { ...allowShell, max_silence: '8s' };
    const { box, repo, model, status, everythingRead } = await agentWorld(context, name, {
      settings: { agent: { headless } },
    });
    model.useSubscription(box);
    const never = () => new Promise<never>(() => {});
    const end = new Date(Math.floor(Date.now() / 60_000) * 60_000 + 26 * 3_600_000);
    model.when(PLANNER, { limitUntil: end });
    model.when(IMPLEMENTER, bash('echo hello > greet.js'), { limitUntil: end });
    model.when(/A usage limit interrupted you/, never);
    model.when(/You were restarted/, { refuse: 'The model is away.' });
    const expectLimit = () =>
      soon(async () => {
        const { endsAt, isEstimate } = (await repo.json('limit')).limit;
        // Codex names only the minute, so wtx waits for the end of that.
        const lateMs = Date.parse(endsAt) - end.getTime();
        expect({ isEstimate, lateMs }).toEqual({ isEstimate: false, lateMs: name === 'codex' ? 60_000 : 0 });
      });

    const starting = repo.wtx(...START, '--headless', '--json');
    onTestFinished(() => void starting.kill());
    await expectLimit();
    model.when(PLANNER, { answer: PLAN });
    await repo.json('limit', '--clear');
    await expectLimit();
    await soon(async () =>
      expect((await status()).agent).toMatchObject({ state: 'waiting', reason: 'limit' }),
    );
    await repo.json('limit', '--clear');

    const { stdout, stderr } = await starting;
    expect(JSON.parse(stdout).error).toMatchObject({
      code: 'agent_failed',
      message: expect.stringContaining('The model is away.'),
    });
    expect(stderr).toContain('did nothing for 8s, so it is restarted');
    expect(everythingRead()).toMatch(/Implement WT-1 in[^]*You were restarted/);
    expect((await status()).agent).toMatchObject({ state: 'exited', reason: 'error' });

    box.settings({ agent: { use: name, headless: { timeout: '2s' } } });
    model.when(/./, never);
    expect((await repo.error(1, 'start', 'WT-1', '--headless', '--yes')).message).toContain(
      'time limit of 2s',
    );
  });
});
