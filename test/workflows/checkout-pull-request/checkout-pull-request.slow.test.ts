import { describe, expect, test } from 'vitest';
import { FORGES, ForgeServer, type ForgeType } from '../../support/forge/server.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

async function setUp(type: ForgeType) {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': '.env\n' }).write({ '.env': 'SECRET=1' });
  const forge = await ForgeServer.start(type, repo);
  box.settings({ hooks: { post_checkout: ['touch "$HOME/hook-ran"'] } });
  return { box, repo, forge, command: type === 'github' ? 'pr' : 'mr' };
}

describe.for(FORGES)('on %s', (type) => {
  test('a request opens in a worktree, and follows its branch without overwriting work', async () => {
    const { box, repo, forge, command } = await setUp(type);
    const request = forge.addRequest({ branch: 'feat/a' });

    const { steps } = await repo.json(command, '1', '--dry-run');
    expect(steps.map(({ name }) => name)).toEqual(['fetch', 'add', 'track']);
    expect(repo.git('for-each-ref', 'refs/wtx', 'refs/heads/feat')).toBe('');

    const opened = await repo.json(command, forge.urlOf(request));
    expect(opened).toMatchObject({ branch: 'feat/a', status: 'created', request: { number: 1 } });
    const worktree = repo.at(opened.path);
    expect(worktree.git('rev-parse', 'HEAD', '@{upstream}')).toBe(`${request.head}\n${request.head}`);
    expect(worktree.has('.env')).toEqual(true);
    expect(box.home.has('hook-ran')).toEqual(true);

    const second = forge.push('feat/a', { 'two.txt': '2' });
    expect(await repo.json(command, '#1')).toMatchObject({ path: opened.path, status: 'reopened' });
    expect(worktree.git('rev-parse', 'HEAD')).toBe(second);

    worktree.write({ 'three.txt': 'mine' });
    forge.push('feat/a', { 'three.txt': 'theirs' });
    expect((await repo.wtx(command, '!1')).stderr).toContain('left as it is');
    expect(worktree.read('three.txt')).toBe('mine');

    const rewritten = forge.remote.git('commit-tree', '-p', 'main', '-m', 'feat: anew', `${second}^{tree}`);
    forge.remote.git('update-ref', 'refs/heads/feat/a', rewritten);
    expect((await repo.wtx(command, '1')).stderr).toMatch(/has diverged[^]*git reset --keep/);
    expect(worktree.git('rev-parse', 'HEAD')).toBe(second);

    expect((await repo.error(1, command, '99')).message).toContain('99');
    expect((await repo.error(3, command)).hint).toContain('number');
  });

  test("a fork's main gets a name of its own, and no secret or hook until it is trusted", async () => {
    const { box, repo, forge, command } = await setUp(type);
    const main = repo.git('rev-parse', 'main');
    const request = forge.addRequest({ branch: 'main', fork: true, files: { 'theirs.txt': 'x' } });
    repo.git('branch', `${command}-1-main`);

    const opened = await repo.json(command, '1', '--yes');
    const worktree = repo.at(opened.path);
    expect(opened.branch).toBe(`${command}-1-main-2`);
    expect(repo.git('rev-parse', 'main')).toEqual(main);
    expect(worktree.git('rev-parse', 'HEAD')).toEqual(request.head);
    expect(worktree.has('.env')).toEqual(false);
    expect(box.home.has('hook-ran')).toEqual(false);

    expect(await repo.json(command, '1', '--trust')).toMatchObject({ path: opened.path, ready: true });
    expect(worktree.has('.env')).toEqual(true);
    expect(box.home.has('hook-ran')).toEqual(true);
    expect((await repo.json('list', '--full')).worktrees[1].request).toMatchObject({ number: 1 });
  });

  test('list --full shows every request from one batch, and plain list stays offline', async () => {
    const { repo, forge } = await setUp(type);
    for (const branch of ['a', 'b']) {
      forge.setChecks(forge.addRequest({ branch, draft: branch === 'b' }).head, [
        { name: 'test', state: 'failed' },
      ]);
      repo.git('worktree', 'add', '--quiet', '-b', branch, `../${branch}`);
    }

    await repo.json('list');
    expect(forge.count()).toBe(0);
    const { stdout } = await repo.wtx('list', '--full');
    expect(stdout).toMatch(/[#!]1 open.*CI failed[^]*[#!]2 draft/);
    expect(forge.count()).toBe(1);

    const signedOut = await repo.run('wtx', ['list', '--full'], { env: { GH_TOKEN: '', GITLAB_TOKEN: '' } });
    expect(signedOut).toMatchObject({
      exitCode: 0,
      stderr: expect.stringContaining('Pull requests are not shown'),
    });
  });
});

test('in a terminal, a request is picked and its fork is asked about', async (context) => {
  const { repo, forge } = await setUp('github');
  forge.addRequest({ branch: 'wanted', fork: true });
  forge.addRequest({ branch: 'other' });
  const terminal = await Terminal.withWt(context, repo);

  const exitCode = terminal.start('wt pr');
  await terminal.waitFor('Which pull request?');
  terminal.type('wanted');
  await terminal.waitFor(/request\? wanted\n.*#1.*\n\s*\n/);
  terminal.press('Enter');
  await terminal.waitFor("test-contributor's fork");
  terminal.press('y', 'Enter');

  expect(await exitCode()).toBe(0);
  expect(repo.at(await terminal.cwd()).read('.env')).toBe('SECRET=1');
});
