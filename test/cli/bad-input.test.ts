import { readdirSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox, type Folder } from '../support/sandbox.ts';

const CASES: [string, number, RegExp, (repo: Folder) => { folder?: Folder; branch?: string } | void][] = [
  ['not a repository', 2, /not inside a git repository/, ({ box }) => ({ folder: box.home })],
  [
    'no commits',
    2,
    /no commit/i,
    ({ box }) => {
      box.root.git('init', '--quiet', '--template=', 'empty');
      return { folder: box.root.at('empty') };
    },
  ],
  ['an invalid branch name', 2, /a\.\.b/, () => ({ branch: 'a..b' })],
  [
    'git missing',
    1,
    /Git is not installed/,
    ({ box }) => {
      box.link('node', process.execPath);
      symlinkSync(new URL('../../bin/wtx.cjs', import.meta.url), `${box.root.path}/bin/wtx`);
      box.env.PATH = `${box.root.path}/bin`;
    },
  ],
  ['git too old', 1, /2\.20\.1 is too old/, ({ box }) => box.script('git', 'echo git version 2.20.1')],
  ['broken settings', 2, /\.wtxrc\.yaml/, (repo) => void repo.write({ '.wtxrc.yaml': 'worktree: [\n' })],
];

test.for(CASES)('%s gets one clear message and changes nothing', async ([, exitCode, message, arrange]) => {
  const box = new Sandbox();
  const repo = box.repo();
  const { folder = repo, branch = 'feat/a' } = arrange(repo) ?? {};
  const files = () => readdirSync(box.root.path, { recursive: true }).sort();
  const before = files();

  const result = await folder.wtx('create', branch, '--json');

  expect(result.exitCode, result.stderr).toBe(exitCode);
  expect(JSON.parse(result.stdout).error.message).toMatch(message);
  expect(result.stderr).toMatch(/^error: .+\n( {2}(?! *at ).*\n)*hint: .+$/);
  expect(files()).toEqual(before);
});
