import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { backgroundWorkEnded } from '../../../support/background.ts';
import { createWorktree } from '../../../../src/workflows/create/create.ts';
import type { Folder } from '../../../support/sandbox.ts';
import { projectOf } from '../../../workflows/create/support.ts';
import { createNoting, describeWorktree, identityOf, sparesOf, withSpares } from './support.ts';

const CHANGES: Record<string, (spare: Folder, repo: Folder) => unknown> = {
  'an edited file': (spare) => spare.write({ 'src/b.js': 'B\n' }),
  'an edit hidden from git': (spare) => {
    spare.git('update-index', '--assume-unchanged', 'src/b.js');
    spare.write({ 'src/b.js': 'B\n' });
  },
  'an added, ignored file': (spare) => spare.write({ 'src/.env': 'x' }),
  'its files deleted': (spare) => rmSync(spare.path, { recursive: true }),
  'no seal': (spare) => rmSync(`${spare.path}/../seal.json`),
  'a damaged seal': (spare) => spare.write({ '../seal.json': '{' }),
  'a damaged index': (spare) => spare.write({ '../index': 'nonsense' }),
  'new attributes': (_, repo) => repo.commit({ '.gitattributes': '*.js text eol=crlf\n' }),
  'other line ends': (_, repo) => repo.git('config', 'core.autocrlf', 'true'),
  'a sparse checkout': (_, repo) =>
    repo.commit({ 'docs/x': 'x' }) && repo.git('sparse-checkout', 'set', 'src'),
};

test.for(Object.keys(CHANGES))('after %s, the spare is passed over', async (change) => {
  const { repo } = await withSpares();
  const [spare] = sparesOf(repo);
  CHANGES[change](spare, repo);

  const { made, usedSpare } = await createNoting(repo, ['a']);
  repo.git('worktree', 'add', '--quiet', '--detach', '../by-git');
  expect(usedSpare).toBe(false);
  expect(describeWorktree(made).files).toEqual(describeWorktree(repo.at('../by-git')).files);
  await backgroundWorkEnded(repo);
  expect(spare.has('..')).toBe(false);
});

test('untrusted code gets no spare', async () => {
  const { box, repo } = await withSpares();
  const [spare] = sparesOf(repo);
  const project = await projectOf(repo);
  const settings = { ...project.settings, worktree: { ...project.settings.worktree, spare: 1 } };
  const { path } = await createWorktree({ ...project, settings }, { branch: 'fork', untrusted: true });
  expect(identityOf(box.root.at(path))).not.toBe(identityOf(spare));
  expect(spare.has('../seal.json')).toBe(true);
});

test('a worktree on another file system is checked out as usual', async ({ skip }) => {
  const { repo } = await withSpares();
  const other = statSync('/dev/shm', { throwIfNoEntry: false });
  if (!other || other.dev === statSync(repo.path).dev) skip('needs a second file system at /dev/shm');
  const elsewhere = mkdtempSync('/dev/shm/wtx-test-');
  onTestFinished(() => rmSync(elsewhere, { recursive: true }));

  const { made, usedSpare } = await createNoting(repo, ['a', '--path', `${elsewhere}/a`]);
  expect({ usedSpare, status: made.git('status', '--porcelain') }).toEqual({ usedSpare: false, status: '' });
  expect((await createNoting(repo, ['b'])).usedSpare).toBe(true);
});
