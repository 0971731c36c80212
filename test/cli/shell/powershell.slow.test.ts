import { readdirSync, readFileSync } from 'node:fs';
import { expect, test, type TestContext } from 'vitest';
import type { Catalog } from '../../../src/cli/catalog.ts';
import { needProgram } from '../../support/needs.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { SHELLS, Terminal } from '../../support/terminal.ts';

function newSandbox(context: TestContext) {
  needProgram(context, 'pwsh');
  const box = new Sandbox();
  Object.assign(box.env, { POWERSHELL_TELEMETRY_OPTOUT: '1', POWERSHELL_UPDATECHECK: 'Off' });
  return box;
}

/** Runs lines under the strictest settings that a profile may have. */
function script(folder: Folder, ...lines: string[]) {
  const { root } = folder.box;
  const strict = `Set-StrictMode -Version Latest; $ErrorActionPreference = 'Stop'`;
  root.write({ 'script.ps1': [strict, ...lines, ''].join('\n') });
  return folder.run('pwsh', ['-NoProfile', '-File', `${root.path}/script.ps1`]);
}

test('follows wtx, and keeps exit codes, stdin and the words after --', async (context) => {
  const box = newSandbox(context);
  const repo = box.repo({}, `it's a $(touch run) [rëpo] *;`);
  const { stdout, stderr } = await script(
    repo,
    `Set-Alias wt Get-Date; ${SHELLS.pwsh.init}`,
    'wt create feat/a > $null; $LASTEXITCODE; $PWD.Path',
    'wt exec -- git log -1 --format=%s -- README.md',
    `'one', 'twö' | wt exec -- cat`,
    `wt exec -- sh -c 'exit 7'; $?; $LASTEXITCODE`,
    `wt destroy 2> $null && 'went on'; $LASTEXITCODE; $PWD.Path`,
    `(wt destroy --yes --json | ConvertFrom-Json).branch && 'went on'; $LASTEXITCODE; $PWD.Path`,
    'Test-Path Env:WTX_CD_FILE',
  );
  const worktree = `${repo.path}.worktrees/feat/a`;
  expect(stdout.split('\n'), stderr).toEqual([
    ...['0', worktree, 'chore: begin', 'one', 'twö', 'False', '7', '3', worktree],
    ...['feat/a', 'went on', '0', repo.path, 'False'],
  ]);
  const leftBehind = readdirSync(box.env.TMPDIR).filter((name) => name.endsWith('.tmp'));
  expect({ ranPath: repo.has('run'), leftBehind }).toEqual({ ranPath: false, leftBehind: [] });
});

test('wt gives wtx the very words that a call of wtx itself would', async (context) => {
  const box = newSandbox(context);
  const folder = box.root.at('files').write({ f1: '', f2: '' });
  const { stdout: init } = await folder.wtx('init', 'powershell');
  box.script('wtx', `printf '[%s]' "$@"; echo`);
  const catalog: Catalog = JSON.parse(readFileSync('dist/catalog.json', 'utf8'));
  const flags = [...catalog.globalFlags, ...catalog.commands.flatMap((command) => command.flags)];
  const shortFlags = new Set(flags.flatMap(({ spellings }) => spellings.filter((each) => each.length === 2)));
  const calls = [
    '',
    `commit -m 'a b' '' '*' '~' '"quoted"' '$(touch run)' -`,
    'exec --all -- ls -d -i -e -- f* ~/x',
    'create x --repos ../lib,../app --repos=a,b -m:text',
    'finish 007 1.10 1kb 0x10 -1',
    'review -o report.md -v',
    'send $text "$text!" $null $list (Step) (Step)',
    'exec @list -- ls $list',
    '@list',
    '$list',
    ...[...shortFlags].map((flag) => `open ${flag} x`),
  ];
  const values = `$text = 'two words'; $list = 'a', '-e'; $count = 0`;
  const run = (name: string) => [values, ...calls.map((call) => `${name} ${call}`), `'next'`];
  const step = 'function Step { ($script:count += 1) }';
  const { stdout, stderr } = await script(folder, init, step, ...run('wtx'), ...run('wt'));
  const [direct, wrapped] = `${stdout}\n`.split('next\n').map((text) => text.trimEnd().split('\n'));
  expect(direct, stderr).toHaveLength(calls.length);
  expect(wrapped, stderr).toEqual(direct);
});

test('in a terminal, Tab completes and a question can be answered', async (context) => {
  const box = newSandbox(context);
  const repo = box.repo();
  repo.git('branch', "feat/it's");
  await repo.json('init', 'powershell', '--install');
  const terminal = await Terminal.open(context, repo, { shell: 'pwsh' });
  await terminal.run('. $PROFILE');
  for (const [typed, completed] of [
    ['wt swi', 'wt switch'],
    [' --no-se', 'wt switch --no-setup'],
    [' feat/i', "wt switch --no-setup 'feat/it''s'"],
  ]) {
    terminal.type(typed);
    terminal.press('Tab');
    await terminal.waitFor(completed);
  }
  expect(await terminal.run(' ')).toBe(0);
  expect(await terminal.cwd()).toBe(`${repo.path}.worktrees/feat/it's`);

  const destroyed = terminal.start('wt destroy');
  await terminal.waitFor('(y/N)');
  terminal.press('y', 'Enter');
  expect({ code: await destroyed(), cwd: await terminal.cwd() }).toEqual({ code: 0, cwd: repo.path });
});
