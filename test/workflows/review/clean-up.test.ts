import { expect, test } from 'vitest';
import { readNamesFromFiles } from '../../../src/git/names/from-files.ts';
import { internalLockReason } from '../../../src/git/internal-worktrees.ts';
import { isAlive } from '../../../src/system/liveness.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { leftovers, opinion, reviewer, run, setUp } from './support.ts';

const patiently = { timeout: 60_000 };

/** A review whose three agents never answer. */
async function stuckReview() {
  const world = await setUp();
  const { box, repo, model } = world;
  box.script(
    'claude',
    box.root.read('bin/claude').replace('exec', () => 'echo $$ >> "$HOME/agents"; exec'),
  );
  model.when(reviewer(), () => new Promise<never>(() => undefined));
  const process = repo.wtx('review', '1');
  await expect.poll(() => model.runs().length, patiently).toBe(3);
  const living = () =>
    box.home
      .read('agents')
      .trim()
      .split('\n')
      .filter((pid) => isAlive({ pid: Number(pid), startedAt: null }));
  expect(living()).toHaveLength(3);
  return { ...world, process, living };
}

test('temporary worktrees are hidden, safe from another wtx and from prune, and go at Ctrl-C', async () => {
  const { repo, process, living } = await stuckReview();
  const held = leftovers(repo);
  expect(repo.git('worktree', 'list').match(/detached HEAD\) locked/g)).toHaveLength(3);
  expect((await repo.json('list')).worktrees).toHaveLength(1);
  expect(await repo.json('cleanup', '--no-fetch', '--stale', '1s')).toMatchObject({ removed: [], kept: [] });
  expect(await run(repo, 'fix', '1')).toMatchObject({ exitCode: 0 });
  repo.git('worktree', 'prune');
  expect(leftovers(repo)).toEqual(held);

  process.kill('SIGINT');
  expect((await process).exitCode).toBe(130);
  expect({ livingAgents: living(), leftovers: leftovers(repo) }).toEqual({ livingAgents: [], leftovers: [] });
});

test("after SIGKILL no agent lives on, and the next run removes the worktrees but not a user's missing one", async () => {
  const { repo, model, process, living } = await stuckReview();
  process.kill('SIGKILL');
  await process;
  await expect.poll(living, patiently).toEqual([]);
  // Each of three reviewers leaves a worktree, its folder, and the folder of its settings.
  expect(leftovers(repo)).toHaveLength(9);

  repo.git('worktree', 'add', '--quiet', '--detach', '../unmounted');
  await repo.run('mv', ['../unmounted', '../elsewhere']);
  model.when(reviewer(), opinion());
  expect(await run(repo, 'review', '1')).toMatchObject({ exitCode: 0, verdict: 'APPROVE' });
  expect(leftovers(repo)).toEqual(['unmounted']);
});

test("completion leaves out wtx's own worktrees even on a branch, and cleanup sweeps only a dead owner's", async () => {
  const repo = new Sandbox().repo();
  const locks = {
    own: internalLockReason('spare'),
    dead: internalLockReason('temporary', '999999999-1'),
    users: 'on a stick',
  };
  for (const [name, reason] of Object.entries(locks))
    repo.git('worktree', 'add', '--quiet', '--lock', '--reason', reason, `../${name}`);
  expect(readNamesFromFiles(repo.path).worktrees.map(({ branch }) => branch)).toEqual(['main', 'users']);
  await repo.json('cleanup');
  expect({ leftovers: leftovers(repo), userFileKept: repo.has('../dead/README.md') }).toEqual({
    leftovers: ['own', 'users'],
    userFileKept: true,
  });
});
