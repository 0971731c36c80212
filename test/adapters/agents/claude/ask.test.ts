import { expect, test, vi, type TestContext } from 'vitest';
import * as z from 'zod';
import { claudeAgent } from '../../../../src/adapters/agents/claude/agent.ts';
import { agentSection as agentSettings } from '../../../../src/core/settings/schema/user-only.ts';
import { ScriptedModel } from '../../../support/claude/model.ts';
import { Sandbox } from '../../../support/sandbox.ts';

const answer = z.object({ verdict: z.enum(['pass', 'fail']), line: z.int().nullable() });

async function setUp(context: TestContext, settings = {}) {
  const box = new Sandbox();
  const hooks = { SessionStart: [{ hooks: [{ type: 'command', command: 'touch "$HOME/hook-ran"' }] }] };
  const repo = box.repo({
    'note.txt': 'the note',
    '.claude/settings.json': JSON.stringify({ hooks, enableAllProjectMcpServers: true }),
    '.mcp.json': JSON.stringify({
      mcpServers: { local: { command: 'touch', args: [`${box.home.path}/server-ran`] } },
    }),
  });
  const model = await ScriptedModel.withClaudeCode(context, box);
  for (const [name, value] of Object.entries(box.env)) vi.stubEnv(name, value);
  context.onTestFinished(() => void vi.unstubAllEnvs());
  const agent = claudeAgent({ settings: { agent: agentSettings.parse(settings) } });
  const ask = (more = {}) =>
    agent.ask({ role: 'reviewer', cwd: repo.path, prompt: '--judge it', answer, access: 'read', ...more });
  return { box, repo, model, ask };
}

test.for([false, true])(
  'a reader can read, and nothing from the folder runs (foreign: %s)',
  async (foreign, context) => {
    const { box, repo, model, ask } = await setUp(context);
    model.when(
      /--judge it/,
      { tool: 'Read', input: { file_path: `${repo.path}/note.txt` } },
      { tool: 'Write', input: { file_path: `${repo.path}/new.txt`, content: 'x' } },
      { answer: { verdict: 'pass', line: null } },
    );

    const result = await ask({ foreign });

    expect(result).toMatchObject({ ok: true, value: { verdict: 'pass', line: null } });
    expect(result.costUsd).toBeGreaterThan(0);
    expect(model.calls[0].model).toContain('sonnet');
    expect(model.calls[0].tools.toSorted()).toEqual(['Glob', 'Grep', 'Read', 'StructuredOutput']);
    expect(model.calls.at(-1).toolResults).toContain('the note');
    expect(repo.has('new.txt')).toEqual(false);
    expect(box.home.has('hook-ran')).toEqual(false);
    expect(box.home.has('server-ran')).toEqual(false);
  },
);

test('an editor can write, on the model of its role', async (context) => {
  const { repo, model, ask } = await setUp(context);
  model.when(
    /--judge it/,
    { tool: 'Write', input: { file_path: `${repo.path}/new.txt`, content: 'written' } },
    { answer: { verdict: 'pass', line: 1 } },
  );
  expect(await ask({ access: 'edit', foreign: true, role: 'request_reviewer' })).toMatchObject({ ok: true });
  expect(repo.read('new.txt')).toBe('written');
  expect(model.calls[0].model).toMatch(/^claude-(?!sonnet|haiku)/);
});

test.for([
  ['only talks', { text: 'Looks fine to me.' }, {}, 'without an answer'],
  ['is refused by the API', { refuse: 'credit balance is too low' }, {}, /credit balance/i],
  ['hangs', () => new Promise<never>(() => undefined), { timeout: '1s' }, 'time limit of 1s'],
] as const)('a model that %s has failed', async ([, turn, settings, reason], context) => {
  const { model, ask } = await setUp(context, settings);
  model.when(/--judge it/, turn);
  expect(await ask()).toMatchObject({ ok: false, reason: expect.stringMatching(reason) });
});
