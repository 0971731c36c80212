import { expect, test } from 'vitest';
import { needProgram } from '../../support/needs.ts';
import { Sandbox } from '../../support/sandbox.ts';

const RECORD = 'echo "${0##*/} $*${BUNDLE_FROZEN:+ (frozen)}${VIRTUAL_ENV}" >> "$HOME/calls"';

test.for([
  [
    {
      'pnpm-lock.yaml': '',
      'package-lock.json': '',
      'uv.lock': '',
      'requirements.txt': '',
      'Gemfile.lock': '',
      'Cargo.toml': '',
      'Cargo.lock': '',
      'go.mod': '',
      'go.sum': '',
    },
    [
      'pnpm install --frozen-lockfile',
      'uv sync --frozen',
      'bundle install (frozen)',
      'cargo fetch --locked',
      'go mod download',
    ],
  ],
  [
    { 'yarn.lock': '', 'poetry.lock': '' },
    ['yarn install --frozen-lockfile', 'poetry install --no-interaction'],
  ],
  [{ 'yarn.lock': '__metadata:\n', 'Pipfile.lock': '' }, ['yarn install --immutable', 'pipenv sync --dev']],
  [
    { 'bun.lock': '', 'requirements.txt': '' },
    ['bun install --frozen-lockfile', 'python3 -m venv .venv', 'python -m pip install -r requirements.txt'],
  ],
  [
    { 'package.json': '{"packageManager": "npm@10.0.0"}', 'package-lock.json': '', 'yarn.lock': '' },
    ['npm ci'],
  ],
] as [Record<string, string>, string[]][])(
  'lock files choose their installers: %j',
  async ([files, calls]) => {
    const box = new Sandbox();
    for (const name of ['npm', 'pnpm', 'yarn', 'bun', 'uv', 'poetry', 'pipenv', 'bundle', 'cargo', 'go'])
      box.script(name, RECORD);
    box.script('python3', `${RECORD}; mkdir -p .venv/bin; cp -n "$0" .venv/bin/python 2>/dev/null; true`);
    box.env.VIRTUAL_ENV = '/another/checkout';

    const made = await box.repo({ 'package.json': '{}', ...files }).create('a');
    expect(box.home.read('calls').trimEnd().split('\n')).toEqual(calls);
    expect(made.git('status', '--porcelain')).toBe('');
  },
);

test('real npm installs from the lock file, and --verify runs the tests', async (context) => {
  needProgram(context, 'npm');
  const box = new Sandbox();
  Object.assign(box.env, {
    npm_config_offline: 'true',
    npm_config_audit: 'false',
    npm_config_update_notifier: 'false',
  });
  const dependencies = { greet: 'file:greet' };
  const packages = {
    '': { dependencies },
    greet: { version: '1.0.0' },
    'node_modules/greet': { resolved: 'greet', link: true },
  };
  const repo = box.repo({
    '.gitignore': 'node_modules\n',
    'package.json': JSON.stringify({ dependencies, scripts: { test: `node -e "require('greet')"` } }),
    'package-lock.json': JSON.stringify({ lockfileVersion: 3, packages }),
    'greet/package.json': '{"name": "greet", "version": "1.0.0"}',
    'greet/index.js': '',
  });
  const made = await repo.json('create', 'a', '--verify');
  expect(made).toMatchObject({ ready: true, baseline: 'passed' });
  expect(repo.at(made.path).git('status', '--porcelain')).toBe('');
  expect((await repo.create('b', '--no-setup')).has('node_modules')).toBe(false);
});

test('a failing baseline stops unless answered, and none is never a pass', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  expect((await repo.json('create', 'a', '--verify')).baseline).toBe('not_run');
  box.settings({ workflow: { quality_gates: ['false'] } });
  expect((await repo.error(1, 'create', 'b', '--verify')).code).toBe('baseline_failed');
  expect(await repo.json('create', 'b', '--verify', '--yes')).toMatchObject({
    status: 'reopened',
    baseline: 'failed',
  });
});

test('submodules are initialised', async () => {
  const box = new Sandbox();
  const [repo, lib] = [box.repo(), box.repo({ 'lib.txt': 'x' }, 'lib')];
  repo.git('config', '--global', 'protocol.file.allow', 'always');
  repo.git('config', '--global', 'submodule.recurse', 'true');
  repo.git('submodule', 'add', '--quiet', lib.path, 'vendor/lib');
  repo.commit({});
  expect((await repo.create('a')).read('vendor/lib/lib.txt')).toBe('x');
});
