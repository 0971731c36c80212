import { cpSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Sandbox } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';

const hook = (command: string) => ({ '.wtxrc.yaml': JSON.stringify({ hooks: { post_create: command } }) });

test('with no terminal a hook is skipped until its exact text is trusted', async () => {
  const repo = new Sandbox().repo(hook('touch first'));
  const skipped = await repo.wtx('create', 'a', '--yes');
  expect(skipped).toMatchObject({ exitCode: 0, stderr: expect.stringContaining('wt trust') });
  expect(repo.at(skipped.stdout).has('first')).toBe(false);

  expect((await repo.error(3, 'trust')).hint).toContain('--yes');
  await repo.json('trust', '--yes', '--dry-run');
  expect((await repo.json('trust', '--list')).commands).toMatchObject([
    { command: 'touch first', trusted: false },
  ]);
  await repo.json('trust', '--yes');
  expect((await repo.create('b')).has('first')).toBe(true);

  expect((await repo.write(hook('touch second')).create('c')).has('second')).toBe(false);
  expect((await repo.write(hook('touch first')).json('trust', '--revoke')).commands).toMatchObject([
    { trusted: false },
  ]);
});

test('untrusted gates refuse a commit, also with --yes', async () => {
  const repo = new Sandbox().repo({
    'CLAUDE.md': '```yaml\nworkflow:\n  quality_gates: touch "$WT_MAIN/ran"\n```\n',
  });
  const worktree = (await repo.create('feat/a')).write({ 'a.md': 'a\n' });
  const head = worktree.git('rev-parse', 'HEAD');

  expect((await worktree.error(3, 'commit', '-m', 'docs: a', '--yes')).code).toBe('untrusted_gates');
  expect({ gateRan: repo.has('ran'), head: worktree.git('rev-parse', 'HEAD') }).toEqual({
    gateRan: false,
    head,
  });
  await worktree.json('trust', '--yes');
  await worktree.json('commit', '-m', 'docs: a', '--yes');
  expect(repo.has('ran')).toBe(true);
});

test('every command in force from a repository file needs trust, and approval does not travel with a copy', async () => {
  const box = new Sandbox();
  box.settings({ hooks: { pre_remove: ['mine'] } });
  const repo = box.repo({
    '.worktreerc.yaml': 'worktree: {post_create: overridden}',
    '.wtxrc.yaml':
      'worktree: {install: make}\nhooks: {post_create: "a\\e[2K\\rb"}\nworkflow: {quality_gates: [c, [d]]}',
  });
  const { stdout } = await repo.wtx('trust', '--yes');
  expect(stdout.split('\n')).toEqual([
    'trusted    worktree.install: make  (.wtxrc.yaml)',
    'trusted    hooks.post_create: a\\u{1b}[2K\\rb  (.wtxrc.yaml)',
    'trusted    workflow.quality_gates: c  (.wtxrc.yaml)',
    'trusted    workflow.quality_gates: d  (.wtxrc.yaml)',
  ]);
  cpSync(repo.path, `${box.root.path}/copy`, { recursive: true });
  expect((await box.root.at('copy').error(3, 'trust')).code).toBe('answer_needed');
});

test('a terminal is asked once for each text', async (context) => {
  const repo = new Sandbox().repo(hook('touch "$WT_MAIN/one-$WT_BRANCH"'));
  const terminal = await Terminal.open(context, repo);

  const approved = terminal.start('wtx create a');
  await terminal.waitFor(/hooks\.post_create: touch "\$WT_MAIN\/one[^]*Trust these commands/);
  terminal.press('y', 'Enter');
  expect(await approved()).toBe(0);
  expect(await terminal.run('wtx create b')).toBe(0);

  repo.write(hook('touch "$WT_MAIN/two"'));
  const declined = terminal.start('wtx create c --yes');
  await terminal.waitFor(/WT_MAIN\/two[^]*Trust these commands/);
  terminal.press('Enter');
  expect(await declined()).toBe(0);
  expect(['one-a', 'one-b', 'two'].filter((name) => repo.has(name))).toEqual(['one-a', 'one-b']);
});
