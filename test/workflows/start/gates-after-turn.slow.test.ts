// The real Claude Code, whose Stop hook runs the gates.
import { expect, test, type TestContext } from 'vitest';
import { isAlive, identifyProcess } from '../../../src/system/liveness.ts';
import { Terminal } from '../../support/terminal.ts';
import { bash, claudeWorld, soon } from '../send/fixtures.ts';
import { PLAN, PLANNER, TICK } from './fixtures.ts';

const IMPLEMENT = /Implement WT-1 in this worktree/;
const SENT_BACK = /The quality gates failed\. This is try/;
const TOKEN = `ghp_${'a1B2c3D4e5'.repeat(4).slice(0, 36)}`;

/** The gate passes once greet.js says hello, and hangs while there is a file named `slow`. */
async function gatedWorld(context: TestContext) {
  const world = await claudeWorld(context, { permissions: { defaultMode: 'default', allow: ['Bash'] } });
  const { box, model } = world;
  const root = box.root.path;
  box.script(
    'check',
    `echo $$ >> '${root}/gate-runs'; [ -e slow ] && exec sleep 600
     grep -q hello greet.js || { echo "no greeting, with the token ${TOKEN}"; exit 1; }`,
  );
  box.script('tell', `cat >> '${root}/told'; echo >> '${root}/told'`);
  box.root.write({ 'gate-runs': '', told: '' });
  box.settings({
    workflow: { quality_gates: ['check'], user_testing: 'required' },
    notify: { command: 'tell' },
  });
  model.when(PLANNER, { answer: PLAN });
  const lines = (file: string) => box.root.read(file).split('\n').filter(Boolean);
  return {
    ...world,
    gateRuns: () => lines('gate-runs'),
    told: () => lines('told').map((line) => JSON.parse(line).title),
  };
}

test('a headless agent gets failures back three times, and the gates run once for each state of the files', async (context) => {
  const { repo, model, gateRuns, told, timesRead, everythingRead } = await gatedWorld(context);
  model.when(IMPLEMENT, bash(`echo 0 > greet.js; ${TICK}`)).when(SENT_BACK, bash('echo more >> greet.js'));

  const failed = await repo.wtx('start', 'Add a greeting', '--headless', '--yes', '--json');
  const { error, agent, stage, next } = JSON.parse(failed.stdout);
  expect({
    code: error.code,
    stage,
    next,
    gates: agent.gates,
    runs: gateRuns().length,
    sentBack: timesRead('The quality gates failed. This is try'),
    told: told(),
  }).toEqual({
    code: 'gate_failed',
    stage: 'implementing',
    next: 'wt start WT-1',
    gates: { state: 'failed', sentBack: 3, problem: 'A quality gate failed: check' },
    runs: 4,
    sentBack: expect.toSatisfy((times: number) => times >= 3),
    told: ['WT-1 (app): its work failed the checks'],
  });
  expect(everythingRead()).toMatch(/<untrusted-failures-\w+>[^<]*no greeting, with the token/);
  expect(everythingRead()).not.toContain(TOKEN);

  // A person's own `start` gives the agent its tries again.
  model.when(/Continue WT-1/, bash('echo no > greet.js')).when(SENT_BACK, bash('echo hello > greet.js'));
  const passed = await repo.json('start', 'WT-1', '--headless');
  expect({ stage: passed.stage, gates: passed.agent.gates.state, runs: gateRuns().length }).toEqual({
    stage: 'awaiting_user_test',
    gates: 'passed',
    runs: 6,
  });
});

test('an agent in a window is checked after each turn that finishes work, and Esc ends the gates', async (context) => {
  const { box, repo, model, gateRuns, told, send, rest } = await gatedWorld(context);
  const terminal = await Terminal.open(context, repo);
  box.env.TMUX = terminal.tmux('display', '-p', '#{socket_path},#{pid},0').trim();
  const status = () => repo.json('status', 'WT-1');
  const ask = async (text: string) => (await send('WT-1', text), rest('WT-1'));

  model.when(IMPLEMENT, bash('echo 0 > greet.js'));
  await repo.json('start', 'Add a greeting', '--tmux', '--yes');
  expect({ reason: (await rest('WT-1')).reason, runs: gateRuns() }).toEqual({ reason: 'done', runs: [] });
  await soon(() => expect(told()).toEqual(['WT-1 (app): done']));

  // It answers the failures with words alone, so wtx gives up at once.
  model.when(/Tick the tasks/, bash(TICK)).when(SENT_BACK, { text: 'I cannot fix that.' });
  expect(await ask('Tick the tasks')).toMatchObject({ reason: 'error', gates: { state: 'failed' } });
  await soon(() => expect(told().slice(1)).toEqual(['WT-1 (app): fails its gates']));
  const { stdout } = await repo.wtx('status', 'WT-1');
  expect(stdout).toMatch(/Gates +still failing after 1 try by the agent\. A quality gate failed: check/);
  expect(stdout).toMatch(/Next +wt send WT-1 'The gates still fail/);

  model.when(/Why is that/, { text: 'Because.' });
  expect({ reason: (await ask('Why is that?')).reason, runs: gateRuns().length }).toEqual({
    reason: 'done',
    runs: 1,
  });

  model.when(/Make it slow/, bash('touch slow'));
  await send('WT-1', 'Make it slow');
  await soon(() => expect(gateRuns()).toHaveLength(2));
  const [gate, { agent }] = [identifyProcess(Number(gateRuns()[1])), await status()];
  expect(agent).toMatchObject({ state: 'working', gates: { state: 'running', sentBack: 0 } });
  terminal.tmux('send-keys', '-t', agent.window.id, 'Escape');
  await soon(() => expect(isAlive(gate)).toBe(false));
  await soon(async () =>
    expect(await status()).toMatchObject({ stage: 'implementing', agent: { state: 'waiting', gates: null } }),
  );

  model
    .when(/The gates still fail/, bash('rm slow'))
    .when(SENT_BACK, bash('echo hello > greet.js'), { text: 'Changed: greet.js\nTo try: run it' });
  await ask('The gates still fail');
  expect(await status()).toMatchObject({
    stage: 'awaiting_user_test',
    agent: { state: 'waiting', reason: 'done', gates: { state: 'passed' } },
    next: 'wt commit WT-1',
  });
  expect(gateRuns()).toHaveLength(4);

  // The closing message reaches the ticket while the agent is still open, and the talk around it does not.
  await ask('Why is that?');
  await repo.json('commit', 'WT-1', '-m', 'feat: greet', '--review', 'none', '--no-simplify');
  const { markdown } = await repo.json('ticket', 'show', 'WT-1');
  expect(markdown).toMatch(/\[x\] Test it[^]*Summary from the agent[^]*To try: run it/);
  expect(markdown).not.toMatch(/Because|cannot fix/);
});

test('gates that are not trusted do not run, and do not pass', async (context) => {
  const { box, repo, model, gateRuns, rest } = await gatedWorld(context);
  box.settings({ workflow: { user_testing: 'required' } });
  repo.write({ '.wtxrc.yaml': 'workflow:\n  quality_gates: [check]\n' });
  const terminal = await Terminal.open(context, repo);
  box.env.TMUX = terminal.tmux('display', '-p', '#{socket_path},#{pid},0').trim();

  model.when(IMPLEMENT, bash('echo hello > greet.js'));
  await repo.json('start', 'Add a greeting', '--tmux', '--no-plan', '--yes');
  await rest('WT-1');
  expect({ ...(await repo.json('status', 'WT-1')), runs: gateRuns() }).toMatchObject({
    stage: 'implementing',
    agent: { reason: 'error', gates: { state: 'not_run' } },
    next: 'wt trust',
    runs: [],
  });
  await repo.json('trust', '--yes');
  expect((await repo.json('status', 'WT-1')).next).toBe('wt commit WT-1');
});
