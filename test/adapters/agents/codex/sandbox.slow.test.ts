// The real Codex in real bubblewrap, run by the built wtx as an ordinary user.
import { readdirSync } from 'node:fs';
import { expect, test, type TestContext } from 'vitest';
import {
  COMMIT_WITH_FIX,
  NEEDS,
  repositoryToWriteIn,
  runAsOrdinaryUser,
  scriptOf,
  startServer,
  whatWorked,
  WRITES,
} from '../../../core/agents/sandbox/support.ts';
import { ScriptedModel } from '../../../support/claude/model.ts';
import { needBubblewrap } from '../../../support/needs.ts';
import { Sandbox } from '../../../support/sandbox.ts';
import { soon } from '../../../workflows/send/fixtures.ts';

const START = ['--headless', '--no-plan', '--agent', 'codex'];
const TRY = { tool: 'Bash', input: { command: 'sh try.sh' } };

async function withCodex(context: TestContext, config: (box: Sandbox) => string = () => '') {
  needBubblewrap(context);
  const box = new Sandbox();
  const model = await ScriptedModel.withCodex(context, box, { config: config(box) });
  model.when(/Implement WT-\d/, TRY);
  const outside = `git ls-remote ${await startServer()}`;
  const network = { 'server outside': `${outside} || no_proxy= NO_PROXY= ${outside}` };
  return { box, model, network, worked: () => whatWorked(model.calls.at(-1).toolResults) };
}

test('a headless implementer writes only its worktree, and writes everything with the sandbox off', async (context) => {
  const { box, model, network, worked } = await withCodex(context);
  const steps = { ...WRITES, ...NEEDS };
  const { repo, changed } = await repositoryToWriteIn(box, steps);
  // Codex replaces the whole output of a command that tried the network.
  model.when(/Implement WT-\d/, TRY, { tool: 'Bash', input: { command: scriptOf(network) } });

  const { exitCode, path } = await runAsOrdinaryUser(context, repo, 'start', 'add a greeting', ...START);

  expect({
    exitCode,
    worked: worked(),
    changed: changed(),
    left: repo.at(path).git('status', '--porcelain'),
  }).toEqual({
    exitCode: 0,
    worked: Object.keys(NEEDS),
    changed: [],
    left: '?? greet.js',
  });

  box.settings({ agent: { sandbox: 'off' } });
  await runAsOrdinaryUser(context, repo, 'start', 'add another', ...START);
  expect({ worked: worked(), changed: changed() }).toEqual({
    worked: Object.keys({ ...steps, ...network }),
    changed: ['main', 'other', 'hooks', 'config', 'base', 'trust'],
  });

  // Codex stores a conversation's permissions, and a resumed one must not keep those.
  box.settings({});
  const again = { 'home again': WRITES['home folder'], 'worktree again': NEEDS['own worktree'] };
  model.when(/once more/, { tool: 'Bash', input: { command: scriptOf(again) } });
  await runAsOrdinaryUser(context, repo, 'send', 'WT-2', 'once more');
  await repo.json('wait', 'WT-2');
  expect(worked().slice(-2)).toEqual(['server outside', 'worktree again']);
});

test("it commits on its own branch if the user allows git, and Codex's own settings give only the network", async (context) => {
  const { box, network, worked } = await withCodex(context, () => 'sandbox_mode = "danger-full-access"');
  const allowed = {
    ...network,
    commit: 'echo hello > greet.js && git add -A && git commit -m "feat: greet"',
  };
  const head = { 'own HEAD': 'git symbolic-ref HEAD refs/heads/main' };
  const { repo, changed } = await repositoryToWriteIn(box, { ...WRITES, ...head, ...allowed });
  box.settings({ agent: { headless: { allow: ['Bash(git *)'] } }, workflow: { user_testing: 'skip' } });

  const { path } = await runAsOrdinaryUser(context, repo, 'start', 'add a greeting', ...START);

  expect({
    worked: worked(),
    changed: changed(),
    commit: repo.at(path).git('show', '--name-only', '--format=%s'),
  }).toEqual({
    worked: Object.keys(allowed),
    changed: [],
    commit: 'feat: greet\n\ngreet.js',
  });
});

test('npm runs a script without asking for an update, and a stopped command leaves no placeholder', async (context) => {
  const { box, model } = await withCodex(context);
  // Codex's proxy refuses this address, since only 127.0.0.1 is exempt from it.
  box.home.write({ '.npmrc': 'registry=http://127.0.0.2:1/', '.cache/tool/file': '' });
  const repo = box.repo({ 'package.json': '{"scripts": {"test": "sleep 2; echo tests have passed"}}' });
  box.settings({ agent: { headless: { allow: ['Bash(git *)'] } } });
  const shell = (command: string) => ({ tool: 'Bash', input: { command } });
  model.when(/Implement WT-\d/, shell('npm test'), shell('touch begun; sleep 600'));
  const work = repo.at((await repo.json('start', 'add a greeting', '--no-launch')).path);
  const placeholders = () =>
    [work.path, `${box.home.path}/.cache`, work.git('rev-parse', '--git-dir')].flatMap((folder) =>
      readdirSync(folder).filter((name) => /^(\.codex|\.agents|\.aws|config\.worktree)$/.test(name)),
    );

  const started = repo.wtx('start', 'WT-1', ...START);
  await soon(() => expect(work.has('begun')).toBe(true));
  const during = placeholders();
  await repo.json('stop', 'WT-1');
  await started;

  expect(during).toEqual(expect.arrayContaining(['.codex', 'config.worktree']));
  expect({
    results: model.calls.at(-1).toolResults,
    left: placeholders(),
    isCacheARepository: box.home.has('.cache/.git'),
  }).toEqual({ results: expect.stringMatching(/^tests have passed/m), left: [], isCacheARepository: false });
});

test("commit's fixer is confined, and the user's own profile still hides what it hides", async (context) => {
  const { box, model, worked } = await withCodex(
    context,
    ({ home }) => `default_permissions = "mine"
permissions.mine.filesystem = { ":root" = "read", "${home.path}/notes" = "deny" }`,
  );
  box.home.write({ notes: 'private' });
  const steps = { ...WRITES, hidden: 'grep private "$HOME/notes"', 'own worktree': NEEDS['own worktree'] };
  const { repo, changed } = await repositoryToWriteIn(box, steps);
  box.settings({ agent: { use: 'codex' }, workflow: { quality_gates: ['test -f greet.js'] } });
  const work = (await repo.create('feat')).write({ 'a.js': 'a\n' });
  model.when(/Checks fail/, TRY, { answer: { summary: 'Added it.' } });

  const { exitCode } = await runAsOrdinaryUser(context, work, ...COMMIT_WITH_FIX);

  expect({ exitCode, worked: worked(), changed: changed() }).toEqual({
    exitCode: 0,
    worked: ['own worktree'],
    changed: [],
  });
});

test('where its sandbox does not start, it gets a shell without limits only if the user has chosen one', async (context) => {
  const { box, model } = await withCodex(context);
  const repo = box.repo({ 'try.sh': 'echo hello > greet.js' });
  const refusing = `case "$*" in --help|--version) PATH="\${PATH#*:}" exec bwrap "$@";; esac
    echo "bwrap: No permissions to create a new namespace" >&2; exit 1`;
  box.script('bwrap', refusing);

  const { code, message } = await repo.error(3, 'start', 'add a greeting', ...START);

  expect({ code, message, calls: model.calls.length, branches: repo.branches() }).toEqual({
    code: 'sandbox_unavailable',
    message: expect.stringMatching(/^Codex cannot run unattended without its sandbox.*namespace/),
    calls: 0,
    branches: ['main'],
  });

  box.home.write({
    '.codex/config.toml': `sandbox_mode = "danger-full-access"\n${box.home.read('.codex/config.toml')}`,
  });
  const { stdout, stderr } = await repo.wtx('--json', 'start', 'add a greeting', ...START);
  expect(stderr).toContain('Codex runs without a sandbox, because bubblewrap does not start');
  expect(repo.at(JSON.parse(stdout).path).read('greet.js')).toBe('hello\n');
});
