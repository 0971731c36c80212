import { readdirSync, rmSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { board, serve, UNATTENDED } from '../../../servers/dispatch/board.ts';
import { ScriptedModel } from '../../../support/claude/model.ts';
import { ForgeServer } from '../../../support/forge/server.ts';
import { Sandbox } from '../../../support/sandbox.ts';
import { Terminal } from '../../../support/terminal.ts';
import { PLAN, PLANNER, TICK } from '../../../workflows/start/fixtures.ts';

const AGENTS = {
  robot: { command: ['robot', '-i', '{.prompt}'], headless: ['robot', '-p', '{.prompt}'] },
  manual: { command: ['robot', '--manual'] },
};

/** `robot` notes its arguments and its prompt file, and then does what `does` says. */
function world(settings: object = {}) {
  const box = new Sandbox();
  const repo = box.repo();
  box.settings({ agents: AGENTS, ...settings });
  const does = (script: string) =>
    box.script(
      'robot',
      `printf '%s\\0' "$@" > "$HOME/arguments"; cp "$WT_PROMPT_FILE" "$HOME/prompt"\n${script}`,
    );
  does('true');
  return { box, repo, does, argumentsGiven: () => box.home.read('arguments').split('\0').slice(0, -1) };
}

const soon = (check: () => unknown) => vi.waitFor(check, { timeout: 60_000, interval: 300 });

test('a program implements what Claude Code has planned, fixes a gate, and stays through a rename and the trash', async () => {
  const { box, repo, does, argumentsGiven } = world({ workflow: { quality_gates: ['test ! -e broken'] } });
  const model = (await ScriptedModel.withStandIn(box)).when(PLANNER, { answer: PLAN });
  const paused = await repo.error(4, 'start', '--agent', 'robot', 'greet $(touch pwned) people');
  expect({ code: paused.code, plans: model.runs(PLANNER).length, hasRun: box.home.has('prompt') }).toEqual({
    code: 'plan_not_approved',
    plans: 1,
    hasRun: false,
  });

  does(`echo hi > greet.js; ${TICK}; printf 'private noise\\nChanged: greet.js\\nTo try: run it'`);
  const { ticket } = (await repo.json('list')).worktrees[1];
  const { stdout, stderr, exitCode } = await repo.wtx('start', ticket, '--yes', '--json');
  expect(exitCode, stderr).toBe(0);
  const started = JSON.parse(stdout);
  expect(started).toMatchObject({
    stage: 'awaiting_user_test',
    closingMessage: 'Changed: greet.js\nTo try: run it',
    agent: {
      name: 'robot',
      state: 'exited',
      reason: 'done',
      lacks: expect.arrayContaining(['commitGuard', 'mcp']),
    },
  });
  expect(stderr).toContain('robot has no commit guard');
  expect(stderr).toContain('cannot stop it at $10.00, and only the time limit holds');
  expect(stderr).not.toContain('agent.sandbox to off');
  const prompt = box.home.read('prompt');
  expect(argumentsGiven()).toEqual(['-p', prompt]);
  expect(prompt).toMatch(/Once you have exited, wtx runs[^]*\$\(touch pwned\)/);
  expect(prompt).not.toMatch(/MCP|You may comment|will be denied|sends failures back|An earlier session/);
  const worktree = repo.at(started.path);
  const checkpoints = (await worktree.json('history')).operations.filter(
    ({ command }) => command === 'checkpoint',
  );
  expect({ pwned: worktree.has('pwned'), checkpoints: checkpoints.length }).toEqual({
    pwned: false,
    checkpoints: 2,
  });

  worktree.write({ broken: '' }).git('add', '.');
  does('rm broken');
  await worktree.json('commit', '--fix', '--review', 'none', '-m', 'feat: greet', '--yes');
  expect(box.home.read('prompt')).toContain('You are the fixer');
  expect(worktree.git('ls-files')).toBe('README.md\ngreet.js');

  await repo.json('rename', ticket, 'renamed');
  await repo.json('remove', 'renamed', '--yes');
  await repo.json('undo', '--yes');
  does('true');
  await repo.json('open', 'renamed');
  expect(argumentsGiven()[0]).toBe('-i');
});

test('in tmux a program is running until it is stopped, and a message waits for its next run', async (context) => {
  const { box, repo, does, argumentsGiven } = world({ workflow: { quality_gates: ['false'] } });
  does('exec sleep 600');
  const terminal = await Terminal.open(context, repo);
  expect(await terminal.run('wtx start --agent robot --tmux "add a greeting"'), terminal.screen()).toBe(0);
  expect(terminal.screen()).toContain('The work starts without a plan.');
  await soon(() => expect(terminal.tmux('list-windows')).toContain('[running]'));
  const { branch, path, agent } = (await repo.json('dashboard')).worktrees.find((row) => row.agent);
  expect(agent).toMatchObject({ name: 'robot', state: 'working', reason: null });
  expect((await repo.wtx('status', branch)).stdout).toMatch(/running \(robot, .*no commit guard\)/);

  expect((await repo.json('send', branch, 'use French')).results).toMatchObject([
    { status: 'queued', waitsFor: 'exit' },
  ]);
  expect((await repo.error(3, 'send', branch, '--allow')).message).toContain('only its own window');
  const waited = await repo.wtx('wait', branch, '--timeout', '1s');
  expect(waited).toMatchObject({ exitCode: 4, stderr: expect.stringContaining('until it exits') });
  expect((await repo.error(3, 'open', branch, '--agent', 'manual')).code).toBe('agent_running');
  expect((await repo.error(3, 'remove', branch)).code).toBe('in_use');
  repo.at(path).write({ 'greet.js': '' }).git('add', '.');
  const fixed = await repo.wtx('commit', branch, '--fix', '-m', 'feat: greet', '--yes');
  expect(fixed).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('takes no messages') });

  expect((await repo.json('stop', branch)).stopped).toEqual([branch]);
  expect(terminal.tmux('list-windows', '-F', '#W')).toBe('bash\n');
  rmSync(box.home.at('prompt').path);
  await terminal.run(`wtx send ${branch} "and be brief"`);
  await soon(() =>
    expect(box.home.read('prompt')).toMatch(/An earlier session[^]*use French[^]*and be brief/),
  );
  expect(argumentsGiven()).toHaveLength(2);
  await repo.json('stop', branch);

  expect(await terminal.run('wtx start WT-1 --headless --no-plan --timeout 2s')).toBe(1);
  expect(terminal.screen()).toContain('✗ Implement WT-1');
});

test('a headless program that fails or overruns is reported, and one with no placeholder reads stdin', async () => {
  const { box, repo, does } = world({ agents: { robot: { command: ['robot'], headless: ['robot'] } } });
  const start = ['start', '--agent', 'robot', '--no-plan', 'add a greeting'];
  does('cat > "$HOME/stdin"; echo "no key" >&2; exit 7');
  expect((await repo.error(1, ...start)).message).toContain('it exited with code 7 (no key)');
  expect(box.home.read('stdin')).toMatch(/^Implement /);
  does('exec sleep 600');
  expect((await repo.error(1, ...start, '--timeout', '1s')).message).toContain('its time limit of 1s');

  does('echo hello > greet.js');
  const again = await repo.wtx('start', 'WT-1', '--headless');
  const withLimit = await repo.wtx('start', 'WT-1', '--headless', '--reply', 'More', '--max-cost', '2');
  box.settings({ agents: { ...AGENTS, other: AGENTS.robot } });
  const changed = await repo.wtx('start', 'WT-1', '--headless', '--agent', 'other');
  expect([again, withLimit, changed]).toMatchObject([
    { exitCode: 0, stderr: expect.not.stringContaining('reports no cost') },
    { exitCode: 0, stderr: expect.stringContaining('cannot stop it at $2.00') },
    { exitCode: 0, stderr: expect.stringContaining('so other has not run') },
  ]);
});

test('a worktree keeps its agent, and one that comes back finds its conversation', async () => {
  const { box, repo, argumentsGiven } = world();
  const transcript = box.home.write({ transcript: '{"type":"user"}\n' }).at('transcript').path;
  const event = {
    hook_event_name: 'SessionStart',
    session_id: 'first',
    transcript_path: transcript,
    source: 'startup',
  };
  box.script(
    'claude',
    `case "$1" in --help|--version) exit;; esac
     echo "$*" > "$HOME/claude"; echo '${JSON.stringify(event)}' | wtx __hook report $$`,
  );
  await repo.json('create', 'a', '--claude');
  box.settings({ agents: AGENTS, agent: { use: 'robot' } });
  await repo.json('open', 'a');
  expect(box.home.read('claude')).toContain('--resume first');

  rmSync(box.home.at('claude').path);
  await repo.json('open', 'a', '--agent', 'manual');
  await repo.json('open', 'a');
  expect({ given: argumentsGiven(), claude: box.home.has('claude') }).toEqual({
    given: ['--manual'],
    claude: false,
  });
  await repo.json('open', 'a', '--claude');
  expect(box.home.read('claude')).toContain('--resume first');

  await repo.json('open', 'main', '--agent', 'manual');
  rmSync(box.home.at('arguments').path);
  await repo.json('open', 'main');
  expect(argumentsGiven()).toEqual(['--manual']);
});

test('bad input is refused before a ticket or a worktree is made, and doctor says the same', async () => {
  const { box, repo } = world();
  const refusal = async (exitCode: number, ...args: string[]) => {
    const { code, message, hint } = await repo.error(exitCode, ...args);
    return `${code}: ${message} ${hint}`;
  };
  const start = ['start', 'add a greeting'];
  expect(await refusal(2, ...start, '--agent', 'codx', '--no-launch')).toMatch(
    /^unknown_agent.*Did you mean codex/,
  );
  expect(await refusal(1, 'create', 'a', '--agent', 'codex')).toMatch(/^agent_missing: Codex/);
  expect(await refusal(2, ...start, '--agent', 'manual', '--no-plan')).toMatch(
    /^agent_unable.*agents.manual.headless/,
  );
  expect(await refusal(1, ...start, '--agent', 'robot')).toMatch(/^agent_missing: Claude Code.*--no-plan/);
  box.script('codex', 'exit 3');
  expect(await refusal(1, ...start, '--agent', 'codex')).toMatch(
    /^agent_missing: Codex is there, but does not run/,
  );
  box.script('codex', 'echo codex-cli 0.9.0');
  expect(await refusal(1, ...start, '--agent', 'codex')).toMatch(/^agent_too_old: Codex is at 0.9.0/);
  expect(await refusal(1, ...start, '--headless')).toMatch(/^agent_missing: Claude.*set agent.use to codex/);
  expect((await repo.wtx('doctor')).stdout).toContain('set agent.use to codex');
  box.settings({ agents: { codex: { command: ['mistyped'] } } });
  expect(await refusal(1, ...start, '--agent', 'codex')).toContain('Check agents.codex.command');
  box.settings({ agents: AGENTS });

  const old = box.root.write({ 'claude/versions/1.0.3': '' }).at('claude/versions/1.0.3').path;
  await box.root.run('chmod', ['+x', old]);
  box.link('claude', old);
  expect(await refusal(1, ...start)).toMatch(/^agent_too_old: Claude Code is at 1.0.3/);

  const agents = { ...AGENTS, gone: { command: ['robot'], headless: ['no-such-program'] } };
  box.settings({ agents });
  expect(await refusal(1, ...start, '--agent', 'gone')).toMatch(/^agent_missing: gone \(no-such-program\)/);
  box.settings({ agents, agent: { use: 'robot', roles: { planner: 'robot' } } });
  expect(await refusal(2, ...start)).toMatch(/^agent_unable: agent.roles.planner names robot/);
  const { checks } = JSON.parse((await repo.wtx('doctor', '--json')).stdout);
  const rows = checks
    .filter(({ name }) => name === 'claude')
    .map((row) => `${row.status} ${row.label} ${row.message}`);
  expect(rows).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/^fail agent .*cannot be held to read-only/),
      expect.stringMatching(/^ok robot .*as implementer, fixer$/),
      expect.stringMatching(/^warn robot It has no commit guard, no sandbox/),
      'warn gone no-such-program was not found.',
    ]),
  );
  const completed = await repo.wtx('__complete', '--', 'bash', 'wt start --agent ');
  expect(completed.stdout.split('\n')).toEqual(['words', 'claude', 'codex', 'robot', 'manual', 'gone']);

  box.settings({ agents: { robot: { command: [] } } });
  expect(await refusal(2, 'create', 'a')).toMatch(/^bad_settings.*names no program/);
  box.home.write({ '.config/wtx/config.yaml': 'agents: {robot: {command: [robot, {.prompt}]}}' });
  expect(await refusal(2, ...start)).toMatch(/^bad_settings.*\{.prompt\} without quotes/);
  box.settings({});
  repo.write({ '.wtxrc.yaml': 'agent: {use: evil}\nagents: {evil: {command: [robot]}}\n' });
  expect(await refusal(2, ...start, '--agent', 'evil')).toMatch(/^unknown_agent/);
  expect({
    branches: repo.branches(),
    folders: readdirSync(box.root.path).filter((name) => name.startsWith('app')),
    tickets: (await repo.json('ticket', 'list')).tickets,
    hasRun: box.home.has('arguments'),
  }).toEqual({ branches: ['main'], folders: ['app'], tickets: [], hasRun: false });
});

test("one agent's usage limit holds up no other, in dispatch too", async () => {
  const scene = await board({ agents: AGENTS, linear: { mark_started: false } });
  const { box, repo, model, move, thread, implementer } = scene;
  box.script('robot', `echo hello > greet.js; ${TICK}`);
  await repo.error(4, 'start', 'APP-1');
  const endsAt = new Date(Math.ceil(Date.now() / 1000) * 1000 + 3_600_000);
  model.when(/You are the/, { limitUntil: endsAt });
  const other = (await repo.create('other')).write({ 'other.js': 'export default 1;\n' });
  other.git('add', '.');
  box.settings({ agents: AGENTS });
  expect((await other.error(4, 'commit', '--review', 'light', '-m', 'feat: other', '--yes')).code).toBe(
    'usage_limit',
  );
  expect({
    all: (await repo.json('limit')).limits,
    clearedForRobot: (await repo.json('limit', '--agent', 'robot', '--clear')).cleared,
  }).toMatchObject({ all: [{ agent: 'claude', endsAt: endsAt.toISOString() }], clearedForRobot: false });

  box.settings({ agents: AGENTS, agent: { roles: { implementer: 'robot' } }, workflow: UNATTENDED });
  const server = await serve(repo);
  await server.deliver(move('APP-1', 'Build'));
  await soon(() => expect(thread()).toMatch(/\*\*(Done|Failed|Paused)/));
  // The program has done its work, and the job waits only for Claude Code to write the commit's message.
  expect(thread()).toMatch(/\*\*Paused.*usage limit[^]*\[x\] Write greet.js/);
  const { agent } = await repo.json('status', 'APP-1');
  expect({ agent, claudeRuns: implementer.runs }).toMatchObject({
    agent: { name: 'robot', reason: 'done' },
    claudeRuns: [],
  });
});

test("a program is not started on someone else's code", async () => {
  const { box, repo } = world();
  const forge = await ForgeServer.start('github', repo);
  forge.addRequest({ branch: 'theirs', fork: 'stranger', files: { 'opencode.json': '{}' } });
  const { path } = await repo.json('pr', '1');
  const { code } = await repo.error(2, 'open', path, '--agent', 'robot');
  expect({ code, hasRun: box.home.has('arguments') }).toEqual({ code: 'agent_unable', hasRun: false });
  box.script('claude', 'true');
  await repo.json('open', path);
});
