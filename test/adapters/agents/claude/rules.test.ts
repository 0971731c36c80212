// What wtx hands to Claude Code. unattended.slow.test.ts shows that the real program acts on it.
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DeniedCallReader } from '../../../../src/adapters/agents/claude/denied-calls.ts';
import { findDeniedFiles, readRunRules } from '../../../../src/adapters/agents/claude/rules/rules.ts';
import { withRunSettings } from '../../../../src/adapters/agents/claude/run-settings.ts';
import { findAllowedChecks } from '../../../../src/core/agents/allowed-checks.ts';
import { locateRepository } from '../../../../src/git/repository.ts';
import { ScriptedModel } from '../../../support/claude/model.ts';
import { Sandbox, type Folder } from '../../../support/sandbox.ts';
import { standIn } from '../../../workflows/commit/fixtures.ts';

const SHARED = '.claude/settings.json';
const LOCAL = '.claude/settings.local.json';
const denying = (...deny: string[]) => JSON.stringify({ permissions: { deny } });

async function scopeOf(checkout: Folder) {
  for (const [name, value] of Object.entries({ ...checkout.box.env, CLAUDE_CONFIG_DIR: '' }))
    vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const warnings: string[] = [];
  const ui = { warn: (message: string) => warnings.push(message) };
  return {
    warnings,
    ui,
    repo: await locateRepository(checkout.path),
    settings: { workflow: { base_branch: null } },
  };
}

/** The settings, instructions and skills of a run in `checkout`. */
async function handedOver(checkout: Folder, { foreign = false, isUnattended = true } = {}) {
  const scope = await scopeOf(checkout);
  const rules = await readRunRules(scope, { cwd: checkout.path, foreign }, !isUnattended);
  return withRunSettings({ rules, loads: 'user', isUnattended, allow: [] }, async ({ args }) => {
    const folder = args.includes('--add-dir') ? args[args.indexOf('--add-dir') + 1] : null;
    const entries = folder === null ? [] : readdirSync(folder, { recursive: true });
    const files = entries
      .filter((name) => name.endsWith('.md'))
      .map((name) => [name, readFileSync(`${folder}/${name}`, 'utf8')]);
    const settings = JSON.parse(readFileSync(args.at(-1), 'utf8'));
    return { settings, files: Object.fromEntries(files), warnings: scope.warnings };
  });
}

function worktreeOf(repo: Folder) {
  repo.git('worktree', 'add', '--quiet', '-b', 'work', `${repo.box.root.path}/work`);
  return repo.box.root.at('work');
}

test('a file is denied as Claude Code denies it, whatever the branch in the main checkout says', async () => {
  const rules = ['./secrets/**', './conf/k', '.env.*', '!.env.example', '*.pem', '/top', '~/x'];
  const repo = new Sandbox().repo({
    [SHARED]: denying(...rules.map((rule) => `Read(${rule})`), 'Edit(a.js)'),
  });
  repo.git('switch', '--quiet', '--create', 'lenient');
  repo.commit({ [SHARED]: denying('Read(!*.pem)') });
  const denied = ['secrets/a', 'x/secrets/b', 'conf/k', '.env.a', 'x/b.PEM', 'top'];
  const others = ['x/conf/k', '.env.example', 'x/top', 'x', 'a.js'];
  expect(await findDeniedFiles(await scopeOf(repo), { cwd: repo.path }, [...denied, ...others])).toEqual(
    denied,
  );
});

test('settings are read however an editor saved them, and a fault in them is named', async () => {
  const repo = new Sandbox().repo();
  const scope = await scopeOf(repo);
  const outcome = async (content: string | Uint8Array) => {
    repo.write({ [LOCAL]: content });
    const found = await findDeniedFiles(scope, { cwd: repo.path }, ['clé']).catch(({ message }) => [message]);
    return [...found, ...scope.warnings.splice(0)].join().replace(/.*settings.local.json/, '');
  };
  const text = denying('Read(clé)');
  const cases = [
    [`\uFEFF${text}\r\n`, /^clé$/],
    [Buffer.from(`\uFEFF${text}`, 'utf16le'), /^clé$/],
    ['// Ours\n{ "permissions": { "deny": [" Read(clé) ",], }, }', /^clé$/],
    [text.slice(0, -2), /^:1: this is not valid JSON/],
    ['{ "permissions": {\n"deny": "Read(clé)" } }', /^:2: permissions.deny: .*expected array/],
    ['[]', /expected object/],
    ['{ "apiKeyHelper": 1 }', /apiKeyHelper: .*expected string/],
    [text.replace('deny', 'Deny'), /ignores the key "Deny"/],
    [denying('Read(clé'), /"Read\(clé" is mistyped/],
    [denying('Bash(git\u00A0push *)'), /is mistyped/],
  ] as const;
  for (const [content, expected] of cases) expect(await outcome(content)).toMatch(expected);
  rmSync(`${repo.path}/${LOCAL}`);
  mkdirSync(`${repo.path}/${LOCAL}`);
  await expect(readRunRules(scope, { cwd: repo.path })).rejects.toThrow('not a regular file');
});

test('no unattended agent starts while the deny rules are unknown, and a watched one is warned of', async () => {
  const box = new Sandbox();
  const repo = box.repo().write({ [LOCAL]: '{ "permissions": ' });
  const model = await ScriptedModel.withStandIn(box);
  const error = await repo.error(2, 'start', 'add a greeting', '--plan-only');
  expect({ error, calls: model.calls }).toMatchObject({
    error: { code: 'bad_settings', message: expect.stringContaining(`${LOCAL}:1`) },
    calls: [],
  });
  const { warnings } = await handedOver(repo, { isUnattended: false });
  expect(warnings).toEqual([expect.stringContaining("runs without that file's deny rules")]);
});

test("a tracked settings.local.json is not the user's own, and a branch's broken file is only warned of", async () => {
  const local = { env: { ANTHROPIC_API_KEY: 'made-up' }, permissions: { ask: ['Bash(make *)'] } };
  const work = worktreeOf(new Sandbox().repo({ [LOCAL]: JSON.stringify(local) })).write({
    [SHARED]: '<<<<<<<',
  });
  const { settings, warnings } = await handedOver(work);
  expect({ env: settings.env, deny: settings.permissions.deny[0], warnings }).toEqual({
    env: {},
    deny: 'Bash(make *)',
    warnings: [expect.stringContaining('not valid JSON'), expect.stringContaining('env.ANTHROPIC_API_KEY')],
  });
});

test('no diff goes around a gateway that a tracked file names, until the user has chosen an endpoint', async () => {
  const box = new Sandbox();
  const model = await standIn(box);
  const naming = (url: string) => JSON.stringify({ env: { ANTHROPIC_BASE_URL: url } });
  const gateway = naming(`${box.env.ANTHROPIC_BASE_URL}/gateway`);
  const repo = box.repo({ [SHARED]: gateway, '.gitignore': '*.local.json\n' });
  repo.git('switch', '--quiet', '--create', 'feat');
  // Plain Claude Code lets the repository's file override this one.
  box.home.write({ [SHARED]: naming(box.env.ANTHROPIC_BASE_URL) });
  const error = await repo.write({ 'a.js': 'a\n' }).error(2, 'commit', '--yes');
  expect({ code: error.code, hint: error.hint, calls: model.calls }).toEqual({
    code: 'bad_settings',
    hint: expect.stringContaining(`copy env.ANTHROPIC_BASE_URL to the main checkout's ${LOCAL}`),
    calls: [],
  });
  const { settings } = await handedOver(repo.write({ [LOCAL]: gateway }));
  expect(settings.env).toEqual(JSON.parse(gateway).env);
});

test("a bare repository's rules come from its base branch", async () => {
  const box = new Sandbox();
  const origin = box.repo({
    [SHARED]: denying('Read(/key)'),
    'AGENTS.md': 'Base rule',
    'api/.claude/rules/a.md': 'Nested rule',
    '.claude/commands/ship.md': '---\ndescription: Use it: to ship\nallowed-tools: Bash\n---\nRun !`date`',
  });
  symlinkSync('AGENTS.md', `${origin.path}/CLAUDE.md`);
  origin.commit({});
  const work = worktreeOf(box.remote(origin));
  work.commit({ [SHARED]: '{}', 'AGENTS.md': 'Their rule' });
  const { settings, files } = await handedOver(work, { foreign: true });
  expect(settings.permissions.deny).toContain(`Read(/${work.path}/key)`);
  expect(files).toEqual({
    'CLAUDE.md': expect.stringMatching(/\n\nBase rule\n\n.*only for files under api\/\n\nNested rule$/),
    'plugin/commands/ship.md': '---\nuser-invocable: true\ndescription: "Use it: to ship"\n---\nRun `date`',
  });
});

test("a branch's link or import reaches no file outside it, and long scoped rules are pointed to", async () => {
  const box = new Sandbox();
  const long = (letter: string) => `---\npaths: *.${letter}\n---\n${letter.repeat(30_000)}`;
  const repo = box.repo({
    'CLAUDE.md': 'Main rule',
    '.claude/rules/a.md': long('a'),
    '.claude/rules/b.md': long('b'),
  });
  const work = worktreeOf(repo);
  box.home.write({ private: 'PRIVATE', mine: 'My own rule' });
  repo.write({ 'CLAUDE.local.md': '@~/mine' });
  work.write({ '.claude/CLAUDE.md': 'See @~/private, not `@README.md`, and @CLAUDE.md' });
  rmSync(`${work.path}/CLAUDE.md`);
  symlinkSync(`${box.home.path}/private`, `${work.path}/CLAUDE.md`);
  const { files, warnings } = await handedOver(work);
  const { 'CLAUDE.md': instructions, ...copies } = files;
  expect(instructions).toMatch(
    /Main rule[^]*My own rule[^]*match \*\.a\n\naaa[^]*match \*\.b\n\nBefore you .* read /,
  );
  expect(instructions).not.toMatch(/PRIVATE|# app/);
  expect(Object.values(copies)).toEqual(['b'.repeat(30_000)]);
  expect(warnings).toEqual(Array(2).fill(expect.stringContaining('leads out of the checkout')));
});

test('a denial is found, with its rule, in the output of a run that was ended before its result', async () => {
  const repo = new Sandbox().repo();
  const rules = await readRunRules(await scopeOf(repo), { cwd: repo.path });
  const calls = [
    ['Bash', { command: 'cd web && CI=1 cargo build --release | tail' }, 'Bash(CI=1 cargo build *)'],
    ['Bash', { command: 'npm test > /var/out' }, 'Bash(npm test > /var/out)'],
    ['Read', { file_path: '/opt/docs/a.md' }, 'Read(//opt/docs/**)'],
    ['Write', { file_path: '/opt/a' }, 'Edit(//opt/a)'],
    ['WebFetch', { url: 'https://docs.example.com/a' }, 'WebFetch(domain:docs.example.com)'],
  ] as const;
  const events = calls.flatMap(([name, input], index) => [
    { type: 'assistant', message: { content: [{ id: `t${index}`, name, input }] } },
    {
      type: 'system',
      subtype: 'permission_denied',
      tool_use_id: `t${index}`,
      message: 'It requires approval',
    },
  ]);
  const reader = new DeniedCallReader();
  for (const piece of events
    .map((event) => JSON.stringify(event))
    .join('\n')
    .match(/[^]{1,50}/g))
    reader.read(piece);
  const found = reader.end({
    agent: 'implementer',
    rules,
    allow: ['Bash(npm test *)'],
    takesAllowSetting: true,
  });
  expect(found.map(({ rules }) => rules)).toEqual(calls.map(([, , rule]) => [rule]));
});

test.for([
  [{ 'go.mod': '' }, ['go vet ./...', 'go vet', 'go test ./...', 'go test']],
  [
    { 'package.json': '{ "scripts": { "lint": "x", "deploy": "x" } }', 'yarn.lock': '' },
    ['yarn run lint', 'yarn lint'],
  ],
  [{ 'requirements.txt': 'ruff' }, ['.venv/bin/ruff check .', '.venv/bin/ruff check', 'ruff check']],
] as const)('the checks of %j are allowed in their usual spellings', async ([files, commands]) => {
  const { path } = new Sandbox().root.write(files);
  const settings = { agent: { headless: { run_checks: true } }, workflow: { quality_gates: [] } };
  const project = { settings, profile: { repositoryCommands: [] } };
  expect((await findAllowedChecks(project, { path })).commands).toEqual(commands);
});
