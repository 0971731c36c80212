import { execFileSync } from 'node:child_process';

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { completionOfferFor, formatCompletionReply } from '../../../src/cli/shell/completion/complete.ts';
import { escapeForBash, splitShellLine } from '../../../src/cli/shell/completion/shell-words.ts';
import { readNamesFromFiles } from '../../../src/git/names/from-files.ts';
import { readNamesFromGit } from '../../../src/git/names/from-git.ts';
import { SAMPLE_CATALOG } from '../sample-catalog.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';

async function tab(folder: Folder, line: string) {
  const { stdout, stderr } = await folder.wtx('__complete', '--', 'bash', line, line.split(' ').at(-1));
  expect(stderr).toBe('');
  return stdout.split('\n').slice(1).sort();
}

test.for([
  ['wt ', ['switch', 'sw', 'exec', 'config', 'help'], undefined],
  ['wt help config ', ['view'], undefined],
  ['wtx wt sw ', [], 'branches'],
  ['wt switch a ', [], undefined],
  ['wt switch --base ', [], 'branches'],
  ['wt switch --base main ', [], 'branches'],
  ['wt switch -b --level ', ['light', 'full'], undefined],
  ['wt switch --level=', ['light', 'full'], undefined],
  ['wt switch -b --json -', ['--base', '--level', '-C', '--directory', '--help'], undefined],
  ['wt -C ', [], 'directories'],
  ['wt -C config config ', ['view'], undefined],
  ['wt exec -- ls -', [], 'files'],
  ['wt nonsense ', [], undefined],
] as const)('after "%s"', ([line, values, source]) => {
  const offer = completionOfferFor(SAMPLE_CATALOG, line);
  expect({ values: offer.candidates.map(({ value }) => value), source: offer.source }).toEqual({
    values,
    source,
  });
});

test('bash gets only the part that it will replace', () => {
  const request = { shell: 'bash', line: 'wt switch --base=a', replaced: 'a' };
  const candidates = ['--base=a;b', '--base=b', '--base=a\u001b[2J'].map((value) => ({ value }));
  expect(formatCompletionReply(request, candidates)).toBe('words\na\\;b');
});

test('bash and our own splitting both read back what was escaped', () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab é\'"\\$`!;*~#(){}=<&'), minLength: 1 });
  const samples = fc.sample(fc.tuple(text, fc.constantFrom('', "'", '"')), { seed: 1, numRuns: 500 });
  const line = samples.map(([word, quote]) => quote + escapeForBash(word, quote) + quote).join(' ');
  const words = samples.map(([word]) => word);
  expect(splitShellLine(`${line} `).before).toEqual(words);
  const printed = execFileSync('bash', ['-c', `printf '%s\\n' ${line}`], { encoding: 'utf8' });
  expect(printed.split('\n').slice(0, -1)).toEqual(words);
});

test('each command is offered its own branches, with no git and so no network', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  repo.git('branch', 'only-remote');
  box.remote(repo, 'up/stream');
  repo.git('branch', '--move', 'only-remote', 'local');
  repo.git('remote', 'set-head', 'up/stream', 'main');
  repo.git('worktree', 'add', '../linked', '-b', 'feat/linked');
  box.script('git', 'touch "$HOME/git-ran"; exit 1');

  expect(await tab(repo, 'wt co ')).toEqual(['feat/linked', 'local', 'main', 'only-remote']);
  expect(await tab(repo, 'wt status ')).toEqual(['feat/linked', 'main']);
  expect(await tab(box.root, 'wt -C app -C ../linked destroy ')).toEqual(['feat/linked']);
  expect(await tab(box.root, 'wt switch ')).toEqual([]);
  expect(await tab(box.root, 'wt init z')).toEqual(['zsh']);
  expect(box.home.has('git-ran')).toBe(false);
});

test("git's files give the names that git gives", async () => {
  const box = new Sandbox();
  const repo = box.repo({ 'sub/a': '' });
  const bare = box.remote(repo);
  repo.git('branch', 'packed/é');
  repo.git('pack-refs', '--all');
  repo.git('worktree', 'add', '--detach', '../detached');
  repo.git('worktree', 'add', '../rebasing', '-b', 'rebasing');
  repo.at('../rebasing').git('-c', 'sequence.editor=echo break >', 'rebase', '--interactive', 'HEAD');
  repo.write({ '.git/refs/heads/half-made.lock': '' });
  await repo.run('mkdir', ['sub/.git']);
  bare.git('worktree', 'add', '../of-bare', 'main');

  for (const { path } of [repo.at('sub'), repo.at('../rebasing'), bare, repo.at('../of-bare')]) {
    const [fromFiles, fromGit] = [readNamesFromFiles(path), await readNamesFromGit(path)];
    expect({ ...fromFiles, refs: fromFiles.refs.sort() }).toEqual(fromGit);
  }
});

test('git is asked about a layout that the files do not tell', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  repo.git('branch', 'feat/a');
  repo.git('init', '--quiet', '--separate-git-dir', '../apart');
  expect(readNamesFromFiles(repo.path)).toBeNull();
  expect(await tab(repo, 'wt switch f')).toEqual(['feat/a']);
});
