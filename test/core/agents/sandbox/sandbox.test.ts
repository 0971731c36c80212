import { chmodSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { withPlaceholderFolders } from '../../../../src/adapters/agents/claude/sandbox-placeholders.ts';
import { findSandboxPaths } from '../../../../src/core/agents/sandbox/sandbox-paths.ts';
import { locateRepository } from '../../../../src/git/repository.ts';
import { treeOfFiles } from '../../../../src/git/snapshots.ts';
import { listChanges } from '../../../../src/git/status.ts';
import { Sandbox } from '../../../support/sandbox.ts';

const onLinux = test.runIf(process.platform === 'linux');

function useEnvironmentOf(box: Sandbox, more: Record<string, string> = {}) {
  for (const [name, value] of Object.entries({ ...box.env, ...more })) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
}

onLinux(
  'where bubblewrap is refused, auto says why once, and required refuses before anything is made',
  async () => {
    const box = new Sandbox();
    box.script('claude', 'echo hello > greet.js');
    box.script('socat', 'exit 0');
    box.script('bwrap', 'echo "bwrap: No permissions to create a new namespace" >&2; exit 1');
    const repo = box.repo({ '.wtxrc.yaml': 'agent: {sandbox: "off"}' });
    const start = ['start', 'add a greeting', '--headless', '--no-plan'];
    box.settings({ agent: { sandbox: 'required' } });

    const refusal = await repo.error(3, ...start);
    const { checks } = JSON.parse((await repo.wtx('doctor', '--json')).stdout);

    const reason = 'because bubblewrap does not start (bwrap: No permissions to create a new namespace).';
    expect({
      refusal,
      doctor: checks.filter(({ name }) => name === 'sandbox'),
      branches: repo.branches(),
    }).toMatchObject({
      refusal: { code: 'sandbox_unavailable', message: expect.stringContaining(reason) },
      doctor: [
        {
          status: 'fail',
          message: expect.stringContaining(reason),
          fix: expect.stringContaining('AppArmor'),
        },
      ],
      branches: ['main'],
    });

    box.settings({});
    const { stdout, stderr } = await repo.wtx('--json', ...start);
    const { ticket, path } = JSON.parse(stdout);
    expect({
      ticket,
      warnings: stderr.match(/Claude Code runs without.*/g),
      work: repo.at(path).read('greet.js'),
    }).toEqual({
      ticket: 'WT-1',
      warnings: [`Claude Code runs without a sandbox, ${reason}`],
      work: 'hello\n',
    });
  },
);

onLinux('a missing package is named, and the sandbox is found once it is installed', async () => {
  const box = new Sandbox();
  useEnvironmentOf(box, { PATH: `${box.root.path}/bin` });
  const { checkClaudeSandbox } = await import('../../../../src/adapters/agents/claude/sandbox.ts');
  const answers = [];
  for (const next of ['bwrap', 'socat']) {
    answers.push(await checkClaudeSandbox());
    box.script(next, 'exit 0');
  }
  expect([...answers, await checkClaudeSandbox()]).toMatchObject([
    { isAvailable: false, reason: 'bubblewrap and socat are not installed' },
    { isAvailable: false, reason: 'socat is not installed' },
    { isAvailable: true, mechanism: 'bubblewrap' },
  ]);
});

test("a cache is writable unless it holds a checkout, and someone else's code gets none", async () => {
  const box = new Sandbox();
  const main = box.repo();
  const [home, root] = [box.home.path, box.root.path];
  main.git('worktree', 'add', '--quiet', 'nested');
  main.git('worktree', 'add', '--quiet', `${root}/go-cache/work`);
  box.script('cargo', 'exit 0');
  useEnvironmentOf(box, {
    GOCACHE: `${root}/go-cache`,
    PIP_CACHE_DIR: home,
    UV_CACHE_DIR: `${main.path}/.git`,
  });
  const repo = await locateRepository(main.path);

  const own = await findSandboxPaths(repo, { cwd: main.path });
  const foreign = await findSandboxPaths(repo, { cwd: `${main.path}/nested`, foreign: true });

  expect(own.writable).toEqual(expect.arrayContaining([`${home}/.cache`, `${home}/.cargo/registry`]));
  expect({
    notCaches: own.writable.filter(
      (path) => (path.startsWith(root) && !path.startsWith(`${home}/`)) || root.startsWith(path),
    ),
    readOnly: own.readOnly,
    foreign,
  }).toEqual({
    notCaches: [],
    readOnly: [`${main.path}/.git`, `${home}/.cache/wtx`, `${main.path}/nested`],
    foreign: { writable: [], readOnly: [`${main.path}/.git`, `${home}/.cache/wtx`] },
  });
});

test('a placeholder is no change and gets into no tree, and a real file of its name does', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  useEnvironmentOf(box);
  const readOnly = { '.bashrc': '', '.claude/hooks': '', '.env': '', '.mcp.json': '{}', 'logs/.gitkeep': '' };
  repo.write({ ...readOnly, '.profile': '' });
  for (const name of Object.keys(readOnly)) chmodSync(`${repo.path}/${name}`, 0o444);

  const work = ['.mcp.json', '.profile', 'logs/.gitkeep'];
  expect({
    changes: (await listChanges(repo.path)).map(({ path }) => path),
    tree: repo.git('diff', '--name-only', 'HEAD', await treeOfFiles(repo.path)).split('\n'),
  }).toEqual({ changes: work, tree: work });
});

onLinux(
  "a run clears up after one that was killed, and leaves a person's files and links alone",
  async () => {
    const box = new Sandbox();
    const work = box.root.at('work').write({ '.bashrc': '', secrets: '', '.profile': '' });
    for (const name of ['.bashrc', 'secrets']) chmodSync(`${work.path}/${name}`, 0o444);
    mkdirSync(`${work.path}/.vscode`);
    mkdirSync(`${box.root.path}/elsewhere`);
    symlinkSync('../elsewhere', `${work.path}/.claude`);
    const rules = { cwd: work.path, restrictions: [{ rule: 'Edit(./secrets/**)' }] };

    const during = await withPlaceholderFolders(rules, async () => ({
      bashrc: readdirSync(`${work.path}/.bashrc`),
      elsewhere: readdirSync(`${box.root.path}/elsewhere`),
    }));

    expect({ during, after: readdirSync(work.path) }).toEqual({
      during: { bashrc: [], elsewhere: [] },
      after: ['.claude', '.profile', '.vscode'],
    });
  },
);
