import { expect, test, type TestContext } from 'vitest';
import { withTemporaryWorktree } from '../../../src/core/worktrees/temporary.ts';
import { needProgram } from '../../support/needs.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { COMMIT, sh } from '../../core/worktrees/environment/support.ts';
import { projectOf } from './support.ts';

const ENCRYPTED = /^\0GITCRYPT\0/;

async function encryptedRepo(context: TestContext) {
  needProgram(context, 'git-crypt');
  const box = new Sandbox();
  const repo = box.repo();
  await sh(repo, 'git-crypt init && git-crypt export-key "$HOME/key"');
  repo.commit({ '.gitattributes': '*.enc filter=git-crypt diff=git-crypt\n', 'vault.enc': 'first\n' });
  return { box, repo };
}

const stored = (folder: Folder) => folder.git('cat-file', 'blob', 'HEAD:vault.enc');

test('a worktree and its scratch checkout are decrypted, commits are not, and undo brings both back', async (context) => {
  const { box, repo } = await encryptedRepo(context);
  box.settings({ workflow: { quality_gates: ['grep -q second vault.enc'] } });
  const worktree = await repo.create('a');
  expect(worktree.read('vault.enc')).toBe('first\n');

  worktree.write({ 'vault.enc': 'second\n' }).git('add', 'vault.enc');
  await worktree.write({ 'vault.enc': 'third\n' }).json(...COMMIT);
  expect(stored(worktree)).toMatch(ENCRYPTED);

  await repo.json('remove', 'a', '--force');
  await repo.json('undo');
  expect(worktree.read('vault.enc')).toBe('third\n');
  worktree.git('checkout', 'vault.enc');
  await worktree.json('finish', '--yes');
  expect(repo.read('vault.enc')).toBe('second\n');
  expect(stored(repo)).toMatch(ENCRYPTED);
  await repo.json('undo');
  expect({ text: worktree.read('vault.enc'), status: worktree.git('status', '--porcelain') }).toEqual({
    text: 'second\n',
    status: '',
  });
});

test('a locked repository gives an encrypted worktree and a warning, whose advice works', async (context) => {
  const { box, repo } = await encryptedRepo(context);
  box.root.git('clone', '--quiet', repo.path, 'clone');
  const { stdout, stderr } = await box.root.at('clone').wtx('create', 'a');
  const worktree = repo.at(stdout);
  expect(stderr).toContain('git-crypt unlock');
  expect(worktree.read('vault.enc')).toMatch(ENCRYPTED);

  await sh(worktree, 'git-crypt unlock "$HOME/key"');
  expect(worktree.read('vault.enc')).toBe('first\n');
  expect((await box.root.at('clone').create('b')).read('vault.enc')).toBe('first\n');
});

test('in a bare repository, the keys come from the worktree that was unlocked', async (context) => {
  const { box, repo } = await encryptedRepo(context);
  await sh(
    box.root,
    `git clone -q --bare ${repo.path} proj/.bare && git -C proj/.bare worktree add -q ../main main`,
  );
  const main = box.root.at('proj/main');
  await sh(main, 'git-crypt unlock "$HOME/key"');
  expect((await main.create('a')).read('vault.enc')).toBe('first\n');
});

test('a spare is decrypted', async (context) => {
  const { box, repo } = await encryptedRepo(context);
  box.settings({ worktree: { spare: 1 } });
  await repo.wtx('__spares');
  const inode = await sh(repo, 'ls -i .git/wtx/spares/*/wtx-spare-*/vault.enc');
  const worktree = await repo.create('a');
  expect(parseInt(await sh(worktree, 'ls -i vault.enc'))).toBe(parseInt(inode));
  expect({ text: worktree.read('vault.enc'), status: worktree.git('status', '--porcelain') }).toEqual({
    text: 'first\n',
    status: '',
  });
  // This waits for the refill that `create` started.
  await repo.wtx('__spares');
});

test('a temporary worktree is decrypted only for code that is to be run', async (context) => {
  const { repo } = await encryptedRepo(context);
  const project = await projectOf(repo);
  const read = (toRun: boolean) =>
    withTemporaryWorktree(project.repo, 'HEAD', async ({ path }) => repo.at(path).read('vault.enc'), {
      toRun,
    });
  expect(await read(true)).toBe('first\n');
  expect(await read(false)).toMatch(ENCRYPTED);
});

test('plain text is refused once the repository has been locked in another checkout', async (context) => {
  const { repo } = await encryptedRepo(context);
  const worktree = await repo.create('a');
  await worktree.write({ 'vault.enc': 'second\n', 'notes.txt': 'second\n', 'empty.enc': '' }).json(...COMMIT);
  await sh(repo, 'git-crypt lock');
  const refusal = { code: 'not_encrypted', details: ['vault.enc'] };
  expect(await worktree.write({ 'vault.enc': 'third\n' }).error(3, ...COMMIT)).toMatchObject(refusal);
  worktree.commit({});
  expect(await worktree.error(3, 'finish', '--yes')).toMatchObject(refusal);
});
