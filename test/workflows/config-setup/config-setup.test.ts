import { chmodSync, statSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { detectToolchain } from '../../../src/core/settings/detect-toolchain.ts';
import { draftSettings } from '../../../src/core/settings/edit/draft-settings.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

const PNPM = { 'package.json': '{"scripts": {"lint": "x", "test": "y", "dev": "z"}}', 'pnpm-lock.yaml': '' };

test('the interview writes what was chosen, and trusts it', async (context) => {
  const repo = new Sandbox().repo(PNPM);
  const terminal = await Terminal.open(context, repo);
  const done = terminal.start('wtx config setup');
  const answers = {
    'start from? (main)': ['Enter'],
    'app.worktrees/login (as now)': ['Down', 'Enter'],
    'with pnpm': ['n', 'Enter'],
    'pnpm run test': ['Space', 'Enter'],
    'Where do tickets live?': ['Up', 'Enter'],
    'Add these to': ['Enter'],
  };
  for (const [question, keys] of Object.entries(answers)) {
    await terminal.waitFor(question);
    terminal.press(...keys);
  }
  expect(await done()).toBe(0);
  expect(repo.read('.wtxrc.yaml')).toContain(
    'workflow:\n  base_branch: main\n  quality_gates:\n    - pnpm run test\nworktree:\n  strategy: sibling-repo\n  install: false\ntracker: local\n',
  );
  expect((await repo.json('trust', '--list')).commands).toMatchObject([
    { command: 'pnpm run test', trusted: true },
  ]);
});

test('with no terminal it needs --yes, which does not trust what was detected', async () => {
  const repo = new Sandbox().repo(PNPM);
  expect((await repo.error(3, 'config', 'setup')).hint).toContain('--yes');
  expect((await repo.wtx('config', 'setup', '--dry-run')).stdout).toContain('pnpm run lint');
  await repo.error(2, 'config', 'setup', '--yes', '--base', 'nowhere');
  expect((await repo.error(2, 'config', 'setup', '--yes', '--tracker', 'issues')).code).toBe('no_forge');
  expect({ hasSettingsFile: repo.has('.wtxrc.yaml'), hasData: repo.has('.git/wtx') }).toEqual({
    hasSettingsFile: false,
    hasData: false,
  });

  expect((await repo.json('config', 'setup', '--yes')).added).toEqual({
    'workflow.base_branch': 'main',
    'workflow.quality_gates': ['pnpm run lint', 'pnpm run test'],
  });
  expect((await repo.json('trust', '--list')).commands).toMatchObject([
    { trusted: false },
    { trusted: false },
  ]);
  expect((await repo.json('config', 'setup')).added).toEqual({});
});

test('it adds to the file in force, and changes no setting, comment, line end or mode', async () => {
  const box = new Sandbox();
  const before = '# Ours\r\nworkflow:\r\n    baseBranch: 1.10 # the release\r\n';
  const repo = box.repo({ '.wtxrc.yml': before });
  chmodSync(`${repo.path}/.wtxrc.yml`, 0o664);

  expect((await repo.error(3, 'config', 'setup', '--yes', '--base', 'main')).message).toMatch(
    /yml:3 already sets/,
  );
  await repo.json('config', 'setup', '--yes', '--gate', 'make a', '--gate', 'true');
  expect(repo.read('.wtxrc.yml')).toBe(
    `${before}    quality_gates:\r\n        - make a\r\n        - "true"\r\n`,
  );
  expect(statSync(`${repo.path}/.wtxrc.yml`).mode & 0o777).toBe(0o664);
  expect((await repo.json('trust', '--list')).commands).toMatchObject([{ trusted: true }, { trusted: true }]);

  repo.write({ '.wtxrc.yml': Buffer.from('# \xd6\xd0', 'latin1') });
  expect((await repo.error(3, 'config', 'setup', '--yes')).message).toContain('not UTF-8');
  symlinkSync(box.home.write({ outside: 'hooks: {}' }).at('outside').path, `${repo.path}/.wtxrc.yaml`);
  expect((await repo.error(3, 'config', 'setup', '--yes')).message).toContain('outside the checkout');
});

const base = [
  { section: 'workflow', key: 'base_branch', value: 'main' },
  { key: 'tracker', value: 'local' },
];

test.for([
  ['a.yaml', 'workflow: # kept\n'],
  ['a.yaml', 'workflow:\n  # kept\nhooks: {}\n'],
  ['a.yaml', 'workflow:\n  unknown: x\n  ship:\n  # kept\n'],
  ['a.yaml', '{hooks: {}} # kept'],
  ['a.json', '// kept\n'],
  ['a.json', '{\n\t"workflow": {} // kept\n}'],
  ['a.toml', '[workflow.ship] # kept\nmethod = "pr"'],
] as const)('%s: keeps the comment in %j', async ([name, text]) => {
  const draft = await draftSettings({ name, source: name, text }, base);
  expect(draft.text).toMatch('kept');
  expect(draft.text).toMatch(/base_branch\W+main/);
  expect(draft.text).toMatch(/tracker\W+local/);
});

test('a file that cannot be added to safely is refused', async () => {
  const file = { name: 'a.toml', source: 'a.toml', text: 'workflow = { direct_to_main = true }' };
  await expect(draftSettings(file, base)).rejects.toMatchObject({ code: 'cannot_edit_settings' });
});

test.for<[Record<string, string>, string[], string[]]>([
  [{ 'package.json': '{"scripts": {"test": "echo no test specified"}}' }, ['npm'], []],
  [
    { 'package.json': '{"packageManager": "yarn@4", "scripts": {"type-check": "x"}}' },
    ['yarn'],
    ['yarn run type-check'],
  ],
  [
    { 'uv.lock': '', 'pyproject.toml': 'dev = ["pytest", "ruff"]' },
    ['uv'],
    ['uv run ruff check .', 'uv run pytest'],
  ],
  [{ 'Cargo.toml': '', 'go.mod': '' }, ['cargo', 'go'], ['cargo test', 'go vet ./...', 'go test ./...']],
  [{ 'Gemfile.lock': '', '.rspec': '' }, ['bundler'], ['bundle exec rspec']],
  [{ 'package.json': '{', Makefile: 'lint := 1\ntest: all\n' }, [], ['make test']],
])('detects %j', async ([files, packageManagers, gates]) => {
  expect(await detectToolchain(new Sandbox().home.write(files).path)).toEqual({ packageManagers, gates });
});
