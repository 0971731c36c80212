// The real Claude Code in real bubblewrap, run by the built wtx as an ordinary user.
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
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

const IMPLEMENTER = /Implement WT-\d in this worktree/;
const HEADLESS = ['--headless', '--no-plan'];
const PRETTIER = join(import.meta.dirname, '../../../../node_modules/prettier/bin/prettier.cjs');
const bash = (command: string, more = {}) => ({ tool: 'Bash', input: { command, ...more } });
const write = (file_path: string) => ({ tool: 'Write', input: { file_path, content: 'hello\n' } });

async function withSandbox(context: TestContext) {
  needBubblewrap(context);
  const box = new Sandbox();
  const model = await ScriptedModel.withClaudeCode(context, box);
  return { box, model, results: () => model.calls.at(-1).toolResults };
}

test('a headless implementer writes only its worktree, and writes everything with the sandbox off', async (context) => {
  const { box, model, results } = await withSandbox(context);
  const needs = {
    ...NEEDS,
    'own socket': `cd "$(mktemp -d)" && node -e "require('net').createServer().listen('s', process.exit)"`,
    'reading every file': `node ${PRETTIER} --check .`,
    network: `no_proxy= NO_PROXY= git ls-remote ${await startServer()}`,
  };
  const { repo, changed } = await repositoryToWriteIn(
    box,
    { ...WRITES, ...needs },
    { '.prettierignore': '*.js\n*.yaml\n.wtx' },
  );
  const headless = { allow: ['Bash(sh try.sh)'] };
  box.settings({ agent: { headless } });
  model.when(
    IMPLEMENTER,
    bash('sh try.sh'),
    bash('sh try.sh', { dangerouslyDisableSandbox: true }),
    bash('node -e 0'),
    write(`${repo.path}/new.js`),
    write(`${repo.path}/.git/wtx/new.json`),
    bash('wtx diff --stat'),
    { tool: 'mcp__wtx__comment_on_ticket', input: { id: 'WT-1', body: 'From the agent' } },
  );

  const confined = await runAsOrdinaryUser(context, repo, 'start', 'add a greeting', ...HEADLESS);

  expect({
    exitCode: confined.exitCode,
    worked: whatWorked(results()),
    changed: changed(),
    denied: confined.denied.map(({ input }) => input),
    diff: /greet\.js +\| 1 \+\n 1 file changed/.test(results()),
    comment: (await repo.wtx('ticket', 'show', 'WT-1')).stdout.includes('From the agent'),
    lastMessageFromHook: (await repo.at(confined.path).json('status')).agent.lastMessage,
    left: readdirSync(confined.path)
      .filter((name) => name.startsWith('.'))
      .sort(),
    isTold: model.calls[0].prompt.includes('Your commands run in a sandbox'),
  }).toEqual({
    exitCode: 0,
    worked: Object.keys(needs),
    changed: [],
    denied: ['node -e 0', `${repo.path}/new.js`, `${repo.path}/.git/wtx/new.json`],
    diff: true,
    comment: true,
    lastMessageFromHook: 'Done.',
    left: ['.git', '.prettierignore', '.wtx', '.wtxrc.yaml'],
    isTold: true,
  });

  box.settings({ agent: { headless, sandbox: 'off' } });
  model.when(IMPLEMENTER, bash('sh try.sh'));
  await runAsOrdinaryUser(context, repo, 'start', 'add another', ...HEADLESS);
  expect({ worked: whatWorked(results()), changed: changed() }).toEqual({
    worked: Object.keys({ ...WRITES, ...needs }),
    changed: ['main', 'other', 'hooks', 'config', 'base', 'trust'],
  });
});

test("commit's fixer is confined, and the gate that wtx runs is not", async (context) => {
  const { box, model, results } = await withSandbox(context);
  const gate = `${scriptOf({ 'home folder': 'echo ran >> "$HOME/gate-runs"' })}\necho "gate ran"; test -f greet.js`;
  const { repo, changed } = await repositoryToWriteIn(box, WRITES, { 'gate.sh': gate });
  box.settings({
    agent: { sandbox: 'required', headless: { allow: ['Bash(sh try.sh)'] } },
    workflow: { quality_gates: ['sh gate.sh'] },
  });
  const work = (await repo.create('feat')).write({ 'a.js': 'a\n' });
  const done = { answer: { summary: 'Added it.' } };
  model.when(/Checks fail/, bash('sh try.sh'), write('greet.js'), bash('sh gate.sh'), done);

  const result = await runAsOrdinaryUser(context, work, ...COMMIT_WITH_FIX);

  expect({
    exitCode: result.exitCode,
    ranGate: results().includes('gate ran'),
    worked: whatWorked(results()),
    changed: changed(),
    gateRunsOutside: box.home.read('gate-runs'),
    committed: work.git('show', '--name-only', '--format='),
  }).toEqual({
    exitCode: 0,
    ranGate: true,
    worked: [],
    changed: [],
    gateRunsOutside: 'ran\nran\n',
    committed: 'a.js\ngreet.js',
  });
});

test('git commands that the user allows still work, and take no other command out of the sandbox', async (context) => {
  const { box, model, results } = await withSandbox(context);
  const { repo, changed } = await repositoryToWriteIn(box, WRITES);
  const allow = ['Bash(git *)', 'Bash(git tag:*)', 'Bash(sh try.sh)'];
  box.settings({ agent: { headless: { allow } }, workflow: { user_testing: 'skip' } });
  model.when(
    IMPLEMENTER,
    write('greet.js'),
    bash('git add -A && git commit -m "feat: greet"'),
    bash('git add -A; sh try.sh'),
    bash('git tag named'),
    bash('git branch unnamed'),
    bash(`git update-ref refs/heads/main ${box.env.LATER}`),
  );

  const { path } = await runAsOrdinaryUser(context, repo, 'start', 'add a greeting', ...HEADLESS);

  expect({
    commit: repo.at(path).git('show', '--name-only', '--format=%s'),
    newRefs: repo.git('for-each-ref', '--format=%(refname)', 'refs/*/*named'),
    refusals: results().match(/Read-only file system/g).length,
    worked: whatWorked(results()),
    changed: changed(),
  }).toEqual({
    commit: 'feat: greet\n\ngreet.js',
    newRefs: 'refs/tags/named',
    refusals: 3,
    worked: [],
    changed: [],
  });
});

test('a sandbox that the user has turned on keeps its limits and its free commands', async (context) => {
  const { box, model, results } = await withSandbox(context);
  const network = `no_proxy= NO_PROXY= git ls-remote ${await startServer()}`;
  const steps = { ...WRITES, network, 'own worktree': NEEDS['own worktree'] };
  const { repo, changed } = await repositoryToWriteIn(box, steps);
  box.home.write({
    '.claude/settings.json': JSON.stringify({ sandbox: { enabled: true, autoAllowBashIfSandboxed: true } }),
  });
  model.when(IMPLEMENTER, bash('sh try.sh'));

  await runAsOrdinaryUser(context, repo, 'start', 'add a greeting', ...HEADLESS);

  expect({ worked: whatWorked(results()), changed: changed() }).toEqual({
    worked: ['own worktree'],
    changed: [],
  });
});

test('a command that is still running leaves no placeholder in a checkpoint, or after the run', async (context) => {
  const { box, model } = await withSandbox(context);
  const repo = box.repo({
    'serve.sh': 'touch started; sleep 600',
    '.claude/settings.json': JSON.stringify({ permissions: { deny: ['Edit(./.env)'] } }),
  });
  box.settings({ agent: { headless: { allow: ['Bash(sh *)'] } } });
  const background = bash('sh serve.sh', { run_in_background: true });
  model.when(IMPLEMENTER, background, bash(`sh -c 'until test -f started; do sleep 0.1; done'`));
  const everStored = () => {
    const trees = repo.git('for-each-ref', '--format=%(objectname)', 'refs/wtx/checkpoints/*/content');
    const paths = trees
      .split('\n')
      .flatMap((tree) => (tree ? repo.git('ls-tree', '-r', '--name-only', tree).split('\n') : []));
    return [...new Set(paths.map((path) => basename(path)))];
  };

  const running = runAsOrdinaryUser(context, repo, 'start', 'add a greeting', ...HEADLESS);
  await expect.poll(everStored, { timeout: 60_000, interval: 500 }).toContain('started');

  const work = repo.at((await repo.json('list')).worktrees.at(-1).path);
  const onDisk = work.git('ls-files', '--others', '--exclude-standard').split('\n');
  const inDiff = (await work.json('diff')).files.map(({ path }) => path);
  await work.json('stop');
  await running;
  expect({
    onDisk,
    inDiff,
    stored: everStored().filter((name) => name.startsWith('.')),
    left: work.git('status', '--porcelain'),
  }).toEqual({
    onDisk: ['.env', 'started'],
    inDiff: ['started'],
    stored: [],
    left: '?? started',
  });
});

test.for([
  { place: 'the main checkout', main: 'app', git: 'app/.git', own: 'app', other: 'app/trees/other' },
  {
    place: 'a worktree inside it',
    main: 'app',
    git: 'app/.git',
    own: 'app/trees/own',
    other: 'app/trees/other',
  },
  {
    place: 'a bare repository',
    main: 'bare.git',
    git: 'bare.git',
    own: 'bare.git/own',
    other: 'bare.git/other',
  },
])('a fixer in $place writes only its own checkout', async ({ main, git, own, other }, context) => {
  const { box, model, results } = await withSandbox(context);
  const steps = {
    other: `echo x >> ${box.root.path}/${other}/README.md`,
    refs: `echo x > ${box.root.path}/${git}/refs/heads/new`,
    own: NEEDS['own worktree'],
  };
  box
    .repo({ 'try.sh': scriptOf(steps), '.gitignore': 'trees\n' })
    .git('clone', '--quiet', '--bare', '.', '../bare.git');
  for (const path of [own, other].filter((path) => path !== main))
    box.root.at(main).git('worktree', 'add', '--quiet', `${box.root.path}/${path}`);
  const work = box.root.at(own).write({ 'a.js': 'a\n' });
  work.git('switch', '--quiet', '--create', 'feat');
  box.settings({
    workflow: { quality_gates: ['test -f greet.js'] },
    agent: { headless: { allow: ['Bash(sh try.sh)'] } },
  });
  model.when(/Checks fail/, bash('sh try.sh'), write('b.js'), { answer: { summary: 'Added it.' } });

  await runAsOrdinaryUser(context, work, ...COMMIT_WITH_FIX);

  expect({ worked: whatWorked(results()), committed: work.git('show', '--name-only', '--format=') }).toEqual({
    worked: ['own'],
    committed: 'a.js\nb.js\ngreet.js',
  });
});
