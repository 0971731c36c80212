import { expect, test } from 'vitest';
import { backgroundWorkEnded } from '../../../support/background.ts';
import { EFFECTS, wasKilled } from '../../../support/kill.ts';
import { createNoting, describeWorktree, refill, sparesOf, withSpares } from './support.ts';

test('killed after any effect and run again, create ends as if it had used no spare', async () => {
  const { repo } = await withSpares({ 'docs/a.md': 'a' });
  repo.git('switch', '--quiet', '--create', 'other');
  repo.git('rm', '--quiet', 'docs/a.md');
  repo.commit({ 'src/b.js': 'changed\n' });
  repo.git('worktree', 'add', '--quiet', '--detach', '../by-git');
  const { files, index, status } = describeWorktree(repo.at('../by-git'));

  let effect = 1;
  for (; ; effect += 1) {
    const args = [`work${effect}`, '--base', 'other'];
    const killed = await wasKilled(repo, ['create', ...args], effect, EFFECTS);
    expect(describeWorktree(await repo.create(...args)), `effect ${effect}`).toMatchObject({
      files,
      index,
      status,
    });
    await backgroundWorkEnded(repo);
    expect(sparesOf(repo).map((spare) => spare.has('../seal.json'))).toEqual([true]);
    if (!killed) break;
  }
  expect(effect).toBeGreaterThan(10);
});

test('a refill that is killed leaves nothing to hand out, and the next one clears up', async () => {
  const { box, repo } = await withSpares(
    { 'package.json': '{}', 'package-lock.json': '{}' },
    { worktree: {} },
  );
  box.settings({ worktree: { spare: 1 } });
  box.script('npm', 'mkdir node_modules; kill -KILL $PPID');
  expect((await repo.wtx('__spares', '--install')).signal).toBe('SIGKILL');
  const [halfMade] = sparesOf(repo);
  expect(halfMade.has('node_modules')).toBe(true);

  box.script('npm', 'true');
  expect((await createNoting(repo, ['a'])).usedSpare).toBe(false);
  await refill(repo);
  expect({ halfMadeRemains: halfMade.has('..'), spares: sparesOf(repo).length }).toEqual({
    halfMadeRemains: false,
    spares: 1,
  });
  expect(repo.git('worktree', 'list')).not.toContain(halfMade.path);
});
