import { chmodSync } from 'node:fs';
import { expect, test } from 'vitest';
import { checkCanCreateWorktree, createWorktree } from '../../../src/workflows/create/create.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { NPM_PROJECT, projectOf } from './support.ts';

const log = (text: string) => `echo "${text}" >> "$HOME/log"`;

test('hooks run around a new or an existing branch, and a failing pre_ hook stops everything', async () => {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': '.env\n' });
  repo.git('branch', 'old');
  box.settings({
    hooks: {
      pre_create: ['test "$WT_BRANCH" != no', 'echo made > .env', log('pre_create $PWD')],
      post_create: ['echo chatter', log('post_create $PWD $WT_TICKET $WT_PORT $(cat .env)')],
      pre_checkout: [log('pre_checkout')],
      post_checkout: [log('post_checkout $WT_BRANCH')],
    },
  });
  expect((await repo.error(1, 'create', 'no')).code).toBe('hook_failed');
  expect(repo.branches()).toEqual(['main', 'old']);

  const { path, port } = await repo.json('create', 'feat/ENG-1');
  await repo.json('switch', 'old');
  await repo.json('create', 'old');
  expect(box.home.read('log')).toBe(
    `pre_create ${repo.path}\npost_create ${path} ENG-1 ${port} made\npre_checkout\npost_checkout old\n`,
  );
});

test('a failed set-up keeps the worktree, and create goes on from where it stopped', async () => {
  const box = new Sandbox();
  const repo = box.repo(NPM_PROJECT);
  box.settings({ hooks: { post_create: [log('one'), 'test -e mended', log('three')] } });
  box.script('npm', 'echo "registry is down"; exit 7');
  const failed = await repo.wtx('create', 'a');
  expect(failed.exitCode).toBe(0);
  expect(failed.stderr).toMatch(/registry is down[^]*npm ci failed with exit code 7[^]*wt create a/);

  box.script('npm', log('install'));
  expect((await repo.json('switch', 'a')).ready).toBe(false);
  expect(box.home.has('log')).toBe(false);
  expect((await repo.json('create', 'a')).ready).toBe(false);
  repo.at(failed.stdout).write({ mended: '' });
  expect(await repo.json('create', 'a')).toMatchObject({ status: 'reopened', ready: true });
  expect(box.home.read('log')).toBe('install\none\nthree\n');
});

test("a repository's commands wait for trust, which --yes does not give", async () => {
  const box = new Sandbox();
  const repo = box.repo({
    '.worktreerc.yml': JSON.stringify({ worktree: { post_create: [log('hook')] } }),
    '.wtxrc.yaml': JSON.stringify({ worktree: { install: log('install') } }),
  });
  expect((await repo.wtx('create', 'a', '--yes')).stderr).toContain('wt trust');
  expect(box.home.has('log')).toBe(false);
  await repo.json('trust', '--yes');
  await repo.json('create', 'a');
  expect(box.home.read('log')).toBe('install\nhook\n');

  repo.write({ '.worktreerc.yml': JSON.stringify({ worktree: { post_create: [log('changed')] } }) });
  expect((await repo.json('create', 'b')).ready).toBe(false);
  expect(box.home.read('log')).not.toContain('changed');
});

test("git's own hooks: a failing post-checkout keeps the worktree, and a missing hooks folder is reported", async () => {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': '.hooks/\n' });
  repo.write({ '.git/hooks/post-checkout': `#!/bin/sh\n${log('$* $(ls)')}\nexit 3\n` });
  chmodSync(`${repo.path}/.git/hooks/post-checkout`, 0o755);
  expect(await repo.wtx('create', 'a')).toMatchObject({
    exitCode: 0,
    stderr: expect.stringContaining('exit code 3'),
  });
  expect(box.home.read('log')).toBe(`${'0'.repeat(40)} ${repo.git('rev-parse', 'HEAD')} 1 README.md\n`);

  repo.write({ '.hooks/README': '' }).git('config', 'core.hooksPath', '.hooks');
  expect((await repo.wtx('create', 'b')).stderr).toContain('Git hooks will not run here');
  box.settings({ worktree: { copy: ['.hooks'] } });
  expect((await repo.wtx('create', 'c')).stderr).not.toContain('warning');
});

test('untrusted code gets no secrets and runs nothing, also when reopened, remade or stacked on', async () => {
  const box = new Sandbox();
  const repo = box.repo({ '.gitignore': '.env\n' }).write({ '.env': 'secret' });
  repo.git('switch', '--quiet', '--detach');
  const hooks = ['hooks/post-checkout', 'hooks/post-index-change'];
  for (const hook of hooks)
    chmodSync(
      `${repo.write({ [hook]: `#!/bin/sh\necho ${hook} >> ${box.home.path}/log\n` }).path}/${hook}`,
      0o755,
    );
  const theirs = repo.commit(NPM_PROJECT);
  repo.git('switch', '--quiet', 'main');
  repo.git('config', 'core.hooksPath', 'hooks');
  box.script('npm', log('install'));
  box.settings({
    hooks: { post_create: [log('hook')], post_checkout: [log('hook')] },
    workflow: { quality_gates: [log('gate')] },
  });

  const project = await projectOf(repo);
  await expect(checkCanCreateWorktree(project, { base: 'absent' })).rejects.toMatchObject({
    code: 'no_such_base',
  });
  const made = repo.at(
    (await createWorktree(project, { branch: 'pr-1', startAt: theirs, untrusted: true })).path,
  );
  expect({ head: made.git('rev-parse', 'HEAD'), hasEnvFile: made.has('.env') }).toEqual({
    head: theirs,
    hasEnvFile: false,
  });

  expect((await repo.json('create', 'pr-1', '--verify')).baseline).toBe('not_run');
  repo.git('worktree', 'remove', '--force', made.path);
  for (const args of [['pr-1'], ['on-top', '--base', 'pr-1']])
    expect((await repo.create(...args)).has('.env')).toBe(false);
  expect(box.home.has('log')).toBe(false);
});

test('--claude starts the agent in the worktree, and stdout stays the path', async () => {
  const box = new Sandbox();
  const repo = box.repo();
  expect((await repo.wtx('create', 'a', '--claude')).stderr).toContain('npm install -g');
  box.script('claude', 'echo "agent in $PWD on $WT_BRANCH"');
  const { stdout, stderr } = await repo.wtx('create', 'a', '--claude');
  expect(stdout).toBe(`${repo.path}.worktrees/a`);
  expect(stderr).toContain(`agent in ${stdout} on a`);
});
