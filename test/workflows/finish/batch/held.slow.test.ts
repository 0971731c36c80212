// What keeps a branch out of a batch. Whatever it is, the target ends on a tree that has passed the gates.
import { expect, test } from 'vitest';
import { branchDataPath } from '../../../../src/core/storage/index.ts';
import { branch, gitHook, manifest, subjects, versioning } from '../support.ts';
import { filesOf, finishAll, gated, reasons } from './support.ts';

test('one bad branch in 16 costs at most 8 runs of the gates', async () => {
  const { repo, add, runs, isChecked } = gated({ workflow: { versioning } });
  const names = Array.from({ length: 16 }, (_, index) => `w${index + 1}`);
  for (const name of names) add(name, name === 'w11' ? 'bad' : name);
  const { landed, held, gateRuns } = await finishAll(repo, '--all');
  expect({
    landed,
    held: reasons(held),
    gateRuns,
    version: repo.read('package.json'),
    isChecked: isChecked(),
  }).toEqual({
    landed: names.filter((name) => name !== 'w11'),
    held: { w11: 'gate_failed' },
    gateRuns: runs(),
    version: manifest('1.0.15'),
    isChecked: true,
  });
  expect(runs()).toBeLessThanOrEqual(8);
  expect(held[0].fixPrompt).toContain('found bad');
});

test('culprits, a pair, conflicts, a blocked branch and their children are held as they were, and the rest lands', async () => {
  const { repo, add, isChecked } = gated();
  add('l', 'left');
  const bad = branch(repo, 'bad', { bad: '', shared: 'bad\n' });
  (await bad.create('child', '--base', 'bad')).commit({ child: '' }, 'fix: child');
  add('rival-of-bad', 'shared');
  add('r', 'right');
  add('worse', 'bad2');
  add('one', 'both');
  add('two', 'both');
  branch(repo, 'stale', { 'a.txt': 'ours\n' });
  branch(repo, 'marked', { marked: '<<<<<<< ours\n' });
  repo.commit({ 'a.txt': 'theirs\n' });
  const names = ['l', 'child', 'bad', 'rival-of-bad', 'r', 'worse', 'one', 'two', 'stale', 'marked'];
  const heldRefs = () => repo.git('rev-parse', 'bad', 'child', 'r', 'worse', 'two', 'stale', 'marked');
  const before = heldRefs();

  const { landed, held } = await finishAll(repo, ...names);
  expect({
    landed,
    held: reasons(held),
    files: filesOf(repo),
    isChecked: isChecked(),
    refs: heldRefs(),
  }).toEqual({
    landed: ['l', 'rival-of-bad', 'one'],
    held: {
      bad: 'gate_failed',
      child: 'parent_held bad',
      r: 'fails_together l',
      worse: 'gate_failed',
      two: 'conflict one',
      stale: 'conflict',
      marked: 'blocked',
    },
    files: ['README.md', 'a.txt', 'both', 'left', 'package.json', 'shared'],
    isChecked: true,
    refs: before,
  });
  const prompts = Object.fromEntries(
    held.map((each: Record<string, string>) => [each.branch, each.fixPrompt]),
  );
  expect(prompts).toMatchObject({
    r: expect.stringContaining('left meets right'),
    two: expect.stringContaining('both'),
    marked: expect.stringContaining('marked:1'),
    child: null,
  });
});

test('a failing target and a flaky gate blame no branch, and nothing lands', async () => {
  const { box, repo, add, isChecked } = gated({ more: '! rm "$HOME/fail-once" 2>/dev/null || exit 1' });
  add('one');
  add('two');
  const broken = repo.commit({ bad: '' });
  const failing = await finishAll(repo, '--all');
  expect({ held: reasons(failing.held), main: repo.git('rev-parse', 'main') }).toEqual({
    held: { one: 'target_fails', two: 'target_fails' },
    main: broken,
  });

  repo.git('reset', '--quiet', '--hard', 'HEAD^');
  box.home.write({ 'fail-once': '' });
  const flaky = await repo.wtx('finish', '--all', '--yes');
  expect({ exitCode: flaky.exitCode, subjects: subjects(repo) }).toEqual({
    exitCode: 1,
    subjects: ['chore: begin'],
  });
  expect(flaky.stdout).toMatch(/Held one, two\n {2}A gate is flaky/);
  const { landed } = await finishAll(repo, '--all');
  expect({ landed, isChecked: isChecked() }).toEqual({ landed: ['one', 'two'], isChecked: true });
});

test('bad input is named, and only what is sound lands', async () => {
  const { repo, add, runs } = gated();
  const sound = add('sound');
  expect(await repo.error(2, 'finish', 'sound', sound.path, '--yes')).toMatchObject({
    code: 'duplicate_target',
  });
  expect(await repo.error(2, 'finish', 'sound', 'nowhere', '--yes')).toMatchObject({
    code: 'no_such_worktree',
  });
  expect(await repo.error(2, 'finish', 'sound', '--all')).toMatchObject({ code: 'bad_usage' });
  expect(await repo.error(3, 'finish', '--all')).toMatchObject({ code: 'answer_needed' });
  expect(await repo.error(3, 'finish', 'sound', 'main', '--yes')).toMatchObject({ code: 'on_base_branch' });
  expect(runs()).toBe(0);

  const stack = async (name: string, base: string) => {
    const worktree = await repo.create(name, '--base', base);
    worktree.commit({ [name]: '' }, `fix: ${name}`);
    return worktree;
  };
  await stack('hen', 'main');
  await stack('egg', 'hen');
  const record = branchDataPath({ commonDir: '.git' }, 'hen', 'worktree.json');
  repo.write({ [record]: JSON.stringify({ ...JSON.parse(repo.read(record)), base: 'egg' }) });
  await stack('gone', 'main');
  await stack('orphan', 'gone');
  await repo.json('destroy', 'gone', '--yes', '--force');
  await stack('absent', 'main');
  await stack('lonely', 'absent');
  const rebasing = branch(repo, 'rebasing', { 'a.txt': 'ours\n' });
  repo.commit({ 'a.txt': 'theirs\n' });
  expect(() => rebasing.git('rebase', 'main')).toThrow();
  add('dirty').write({ more: '' });

  const { landed, held } = await finishAll(
    repo,
    'hen',
    'egg',
    'orphan',
    'lonely',
    'rebasing',
    'dirty',
    'sound',
  );
  expect({ landed, held: reasons(held), files: filesOf(repo) }).toEqual({
    landed: ['sound'],
    held: {
      hen: 'parent_cycle egg',
      egg: 'parent_cycle hen',
      orphan: 'parent_not_merged',
      lonely: 'parent_held absent',
      rebasing: 'operation_in_progress',
      dirty: 'uncommitted_changes',
    },
    files: ['README.md', 'a.txt', 'package.json', 'sound'],
  });
  expect(rebasing.git('status')).toContain('rebase in progress');
});

test("git's hooks see each commit on its own branch, and one that they reject is held after the gates", async () => {
  const { box, repo, add, runs, isChecked } = gated({ workflow: { versioning } });
  const [, rejected] = [add('one'), add('rejected'), add('three')];
  const before = rejected.git('rev-parse', 'HEAD');
  gitHook(
    repo,
    'pre-commit',
    `echo $(git symbolic-ref --short HEAD) $(git diff --cached --name-only) >> "$HOME/hooks"
git diff --quiet && [ ! -e rejected ]`,
  );
  const { landed, held } = await finishAll(repo, 'one', 'rejected', 'three');
  expect({
    landed,
    held: reasons(held),
    seen: [...new Set(box.home.read('hooks').trimEnd().split('\n'))],
    version: repo.read('package.json'),
    runs: runs(),
    isChecked: isChecked(),
    rejected: { head: rejected.git('rev-parse', 'HEAD'), status: rejected.git('status', '--porcelain') },
  }).toEqual({
    landed: ['one', 'three'],
    held: { rejected: 'git_failed' },
    seen: ['one one package.json', 'rejected package.json rejected', 'three package.json three'],
    version: manifest('1.0.2'),
    runs: 2,
    isChecked: true,
    rejected: { head: before, status: '' },
  });
});

test('a secret holds its branch before the gates run, and the rest goes out in one push', async () => {
  const { box, repo, add, runs, isChecked } = gated({ workflow: { ship: { method: 'push' } } });
  const remote = box.remote(repo);
  add('one');
  branch(repo, 'leaky', { 'key.txt': `token = "ghp_${'a1B2c3D4e5F6'.repeat(3)}"\n` });
  add('two');
  gitHook(repo, 'pre-push', 'grep refs/heads/main >> "$HOME/pushes"');
  const { stdout } = await repo.wtx('finish', 'one', 'leaky', 'two', '--yes', '--json');
  const { landed, held } = JSON.parse(stdout);
  expect({
    landed,
    held: reasons(held),
    remote: filesOf(remote),
    local: filesOf(repo),
    pushes: box.home.read('pushes').trimEnd().split('\n').length,
    runs: runs(),
    isChecked: isChecked('origin/main'),
  }).toEqual({
    landed: ['one', 'two'],
    held: { leaky: 'secrets' },
    remote: ['README.md', 'a.txt', 'one', 'package.json', 'two'],
    local: ['README.md', 'a.txt', 'one', 'package.json', 'two'],
    pushes: 1,
    runs: 1,
    isChecked: true,
  });
  expect(stdout).not.toContain('a1B2c3D4e5F6');
});
