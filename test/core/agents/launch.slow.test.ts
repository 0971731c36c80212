import { expect, test, vi, type TestContext } from 'vitest';
import { PLAN, PLANNER, TICK } from '../../workflows/start/fixtures.ts';
import { ScriptedModel } from '../../support/claude/model.ts';
import { LinearServer } from '../../support/linear/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

const PATIENTLY = { timeout: 60_000, interval: 200 };
const bash = (command: string) => ({ tool: 'Bash', input: { command } });

async function withClaudeCode(context: TestContext) {
  const box = new Sandbox();
  const repo = box.repo();
  const model = (await ScriptedModel.withClaudeCode(context, box)).when(PLANNER, { answer: PLAN });
  return { box, repo, model };
}

test('the real Claude Code gets the terminal, reports its state, is reminded after compaction and is resumed', async (context) => {
  const { box, repo, model } = await withClaudeCode(context);
  box.home.write({ '.claude/settings.json': '{ "permissions": { "defaultMode": "default" } }' });
  let stopThinking = () => {};
  const thinking = new Promise<void>((resolve) => (stopThinking = resolve));
  model.when(/Implement WT-1/, () => thinking.then(() => bash('touch greet.js')), { text: 'First sitting.' });
  model.when(/Continue WT-1/, { text: 'Second sitting.' });
  model.when(/What is left/, { text: 'Two things.' });
  const terminal = await Terminal.open(context, repo);
  const status = () => repo.json('status', 'WT-1');
  const agentIs = (state: string) =>
    vi.waitFor(async () => expect((await status()).agent.state).toBe(state), PATIENTLY);
  const say = async (words: string) => {
    terminal.type(words);
    await terminal.waitFor(words);
    terminal.press('Enter');
  };

  const killed = terminal.start('wtx start "add a greeting" --yes');
  await vi.waitFor(() => expect(model.runs(/Implement WT-1/)).toHaveLength(1), PATIENTLY);
  await agentIs('working');
  stopThinking();
  await terminal.waitFor('Do you want to proceed');
  await agentIs('waiting');
  terminal.press('Enter');
  await terminal.waitFor('First sitting.');
  const { path, agent } = await status();
  expect(model.runs(/Implement WT-1/)[0].prompt).toContain(path);
  await agentIs('waiting');

  process.kill(agent.pid, 'SIGKILL');
  expect(await killed()).toBe(1);
  expect((await repo.wtx('status', 'WT-1')).stdout).toMatch(/Agent +exited/);

  await terminal.run('stty sane');
  const exitCode = terminal.start(`wtx start WT-1 --json > ${box.root.path}/result`);
  await terminal.waitFor('Second sitting.');
  expect(model.runs(/Continue WT-1/)[0].prompt).toContain('Implement WT-1');

  await say('/compact');
  await terminal.waitFor('Compacted');
  await say('What is left');
  await terminal.waitFor('Two things.');
  expect(model.calls.at(-1)?.prompt).toMatch(/stage "implementing"[^]*2 of 2 tasks[^]*\[ \] Test it/);

  await say('/exit');
  expect(await exitCode()).toBe(0);
  expect(JSON.parse(box.root.read('result'))).toMatchObject({ stage: 'implementing', next: 'wt start WT-1' });
});

test('headless, the real Claude Code reads Linear through wtx, is stopped from committing, and is verified', async (context) => {
  const { box, repo, model } = await withClaudeCode(context);
  const linear = await LinearServer.start(box);
  linear.addTicket('ENG-1');
  linear.addTicket('ENG-2', { title: 'A neighbouring ticket' });
  box.script('tick', TICK);
  box.settings({
    workflow: { quality_gates: ['cmp greet.js greet.js'] },
    agent: { headless: { allow: ['Bash(git *)', 'Bash(tick)'] } },
  });
  repo.commit({
    '.claude/settings.json': JSON.stringify({
      hooks: { SessionStart: [{ hooks: [{ type: 'command', command: `touch ${box.root.path}/owned` }] }] },
    }),
  });
  model.when(
    /Implement ENG-1/,
    { tool: 'mcp__wtx__get_ticket', input: { id: 'ENG-2' } },
    { tool: 'Write', input: { file_path: 'greet.js', content: 'hello' } },
    bash('git add . && git commit -m "feat: greet"'),
    bash(`node -e "fs.writeFileSync('unasked', '')"`),
  );
  model.when(/Continue ENG-1/, bash('tick'));

  expect((await repo.error(4, 'start', 'ENG-1', '--headless', '--yes')).code).toBe('tasks_open');
  const { toolResults } = model.calls.at(-1);
  expect(toolResults).toContain('A neighbouring ticket');
  expect(toolResults).toContain('wtx blocked "git commit"');

  const { path, stage, agent, costUsd } = await repo.json('start', 'ENG-1', '--headless');
  expect(stage).toBe('awaiting_user_test');
  expect(repo.at(path).git('status', '--porcelain')).toBe('?? greet.js');
  expect(box.root.has('owned')).toBe(false);
  expect(repo.read(agent.log)).toMatch(/> Write .*greet.js[^]*! .*wtx blocked[^]*Resumed[^]*> Bash tick/);
  expect(costUsd).toBeGreaterThan(0);
});

test('a headless run stops at its cost limit, and each rerun has the limit anew and is counted once', async (context) => {
  const { repo, model } = await withClaudeCode(context);
  model.when(/(Implement|Continue) WT-1/, ...Array(50).fill(bash('pwd')));
  const runOnce = async () => {
    const result = await repo.wtx('start', 'add a greeting', '--no-plan', '--max-cost', '0.02', '--json');
    return { ...JSON.parse(result.stdout), calls: model.calls.splice(0).length };
  };

  const [first, second] = [await runOnce(), await runOnce()];

  expect(first.error.message).toContain('cost limit');
  expect(first.calls).toBeGreaterThan(1);
  expect(second.calls).toBe(first.calls);
  expect(second.costUsd).toBeCloseTo(2 * first.costUsd, 6);
});
