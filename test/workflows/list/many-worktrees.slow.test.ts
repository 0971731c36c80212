import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fileNameFor } from '../../../src/system/digest.ts';
import { Sandbox, type Folder } from '../../support/sandbox.ts';
import { Terminal } from '../../support/terminal.ts';
import { see, worktree } from '../dashboard/support.ts';

const lock = (edits: Record<number, string> = {}) =>
  Array.from({ length: 400 }, (_, line) => `${edits[line] ?? `package ${line}`}\n`).join('');

/** Tasks 0 and 1 change the same line of the lock file, and every other task a line of its own. Main moves between them. */
async function addTasks(repo: Folder, from: number, to: number) {
  for (let index = from; index < to; index += 1) {
    repo.commit({ news: `${index}\n` });
    const files = { lock: lock({ [Math.max(index, 1) * 10]: `task ${index}` }) };
    if (index === 0) {
      await repo.create('task-0');
      repo.at(`${repo.path}.worktrees/task-0`).commit(files);
      continue;
    }
    // The record of the first is copied, since `create` takes much longer.
    const record = JSON.parse(repo.read(`.git/wtx/branches/${fileNameFor('task-0')}/worktree.json`));
    const [branch, startCommit] = [`task-${index}`, repo.git('rev-parse', 'HEAD')];
    const { path } = worktree(repo, branch, files);
    const copy = { ...record, branch, path, startCommit, forkCommit: startCommit };
    repo.write({ [`.git/wtx/branches/${fileNameFor(branch)}/worktree.json`]: JSON.stringify(copy) });
  }
}

/** Runs wtx with --json, and counts its git processes by their command. */
async function traced(repo: Folder, ...args: string[]) {
  const { root } = repo.box;
  root.write({ trace: '' });
  const { stdout, stderr } = await repo.run('wtx', [...args, '--json'], {
    env: { GIT_TRACE: `${root.path}/trace` },
  });
  expect(stderr).not.toContain('warning');
  const commands = [...root.read('trace').matchAll(/built-in: git (\S+)/g)].map(([, command]) => command);
  const count = (name: string) => commands.filter((command) => command === name).length;
  const [statuses, merges] = [count('status'), count('merge-tree')];
  return { ...JSON.parse(stdout), merges, others: commands.length - statuses - merges };
}

const conflictsOf = (worktrees) =>
  worktrees.flatMap(({ branch, overlaps }) =>
    overlaps.filter(({ conflicts }) => conflicts).map((other) => `${branch} ${other.branch}`),
  );

test('besides a status in each worktree, git runs hardly more often for 24 worktrees than for 6', async () => {
  const repo = new Sandbox().repo({ lock: lock() });
  const measure = async (size: number) => {
    const forget = () => rmSync(`${repo.path}/.git/wtx/cache`, { recursive: true, force: true });
    await repo.json('list');
    // Main changes the lock file too, so that no worktree can be ruled out by its paths.
    repo.commit({ lock: lock({ 399: `main at ${size}` }) });
    const moved = await traced(repo, 'list');
    expect(moved.worktrees.find(({ branch }) => branch === 'task-1')).toMatchObject({
      ahead: 1,
      behind: Number(repo.git('rev-list', '--count', 'task-1..main')),
      integration: 'unmerged',
    });
    const status = await traced(repo, 'status', 'task-1');
    forget();
    const full = await traced(repo, 'list', '--full');
    forget();
    const objects = repo.git('count-objects');
    const dashboard = await traced(repo, 'dashboard');
    expect(repo.git('count-objects')).toBe(objects);
    const again = await traced(repo, 'dashboard');
    for (const { worktrees } of [full, dashboard, again]) {
      expect({
        overlaps: worktrees.flatMap(({ overlaps }) => overlaps).length,
        conflicts: conflictsOf(worktrees).sort(),
        untried: worktrees.filter((row) => 'untried' in row),
      }).toEqual({ overlaps: size * (size - 1), conflicts: ['task-0 task-1', 'task-1 task-0'], untried: [] });
    }
    expect(again.merges).toBe(0);
    repo.commit({ lock: lock() });
    const runs = Object.entries({ moved, status, full, dashboard });
    return {
      others: Object.fromEntries(runs.map(([name, { others }]) => [name, others])),
      merges: Object.fromEntries(runs.map(([name, { merges }]) => [name, merges])),
    };
  };
  await addTasks(repo, 0, 6);
  const few = await measure(6);
  await addTasks(repo, 6, 24);
  const many = await measure(24);

  expect(many.others).toEqual(few.others);
  // One process looks for squashes. The forecast's 21 and 300 trial merges go in batches of 100.
  expect({ few: few.merges, many: many.merges }).toEqual({
    few: { moved: 1, status: 0, full: 2, dashboard: 2 },
    many: { moved: 1, status: 0, full: 4, dashboard: 4 },
  });
});

test('a kept answer is dropped when a merge driver, a replaced commit or a deeper clone would change it', async () => {
  const box = new Sandbox();
  const origin = box.repo({ lock: lock() }, 'origin');
  origin.git('branch', 'old');
  for (const news of ['1', '2', '3']) origin.commit({ news });
  box.root.git(
    'clone',
    '--quiet',
    '--template=',
    '--depth=1',
    '--no-single-branch',
    `file://${origin.path}`,
    'app',
  );
  const repo = box.root.at('app');
  repo.git('worktree', 'add', '--quiet', '../old', 'old');
  for (const name of ['a', 'b']) worktree(repo, name, { lock: lock({ 0: name }) });
  const look = async () => {
    const { worktrees } = await repo.json('list', '--full');
    return {
      behind: worktrees.find(({ branch }) => branch === 'old').behind,
      conflicts: conflictsOf(worktrees),
    };
  };

  expect(await look()).toEqual({ behind: 1, conflicts: ['a b', 'b a'] });
  repo.git('fetch', '--quiet', '--unshallow');
  expect(await look()).toEqual({ behind: 3, conflicts: ['a b', 'b a'] });
  repo.write({ '.git/info/attributes': 'lock merge=union\n' });
  expect(await look()).toEqual({ behind: 3, conflicts: [] });
  repo.git('replace', '--graft', 'main', 'old');
  expect(await look()).toEqual({ behind: 1, conflicts: [] });
});

test('the live view shows untried merges as such, and news of an edit does not wait for them', async (context) => {
  const repo = new Sandbox().repo({ lock: lock() });
  const { root } = repo.box;
  const [a] = ['a', 'b'].map((name) => worktree(repo, name, { lock: lock({ 0: name }) }));
  // A merge driver that holds every trial merge until the test lets it go, and then reports a conflict.
  repo.box.script('held-merge', `while [ -e "${root.path}/hold" ]; do sleep 0.1; done; exit 1`);
  repo
    .write({ '.git/info/attributes': 'lock merge=held\n' })
    .git('config', 'merge.held.driver', 'held-merge');
  root.write({ hold: '' });
  const terminal = await Terminal.open(context, repo, { columns: 80, rows: 24 });
  const exit = terminal.start('wtx dashboard');

  await see(terminal, /a .*↑1 +1 \?\n.*b .*↑1 +1 \?\n/);
  await see(terminal, 'not yet tried against b: lock');
  a.write({ note: 'new\n' });
  await see(terminal, /a .*↑1 \?1 +1 \?\n/);
  rmSync(`${root.path}/hold`);
  await see(terminal, /a .*↑1 \?1 +1 ✗\n.*b .*↑1 +1 ✗\n/);
  terminal.press('q');
  expect(await exit()).toBe(0);
  const kept = await traced(repo, 'dashboard');
  expect({ merges: kept.merges, conflicts: conflictsOf(kept.worktrees) }).toEqual({
    merges: 0,
    conflicts: ['a b', 'b a'],
  });
});
