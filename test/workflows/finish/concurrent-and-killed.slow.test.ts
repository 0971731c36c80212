import { expect, test } from 'vitest';
import { endStateOf } from '../../support/end-state.ts';
import { sweep, underFire } from '../../support/kill.ts';
import { connectedWorld } from '../../sweeps/world.ts';
import { branch, local, manifest, onForge, subjects, versioning } from './support.ts';

const SAVES = { beforeWrites: /\/finishes\//, afterWrites: /\/finishes\// };

test('three at once all land on a forge, each with its own version', async () => {
  const { repo } = await onForge('github', { versioning });
  const all = [1, 2, 3].map((n) => branch(repo, `fix/${n}`, { [`${n}.txt`]: '' }, `fix: ${n}`));
  const results = await Promise.all(all.map((work) => work.json('finish', '--yes')));
  expect(new Set(results.map(({ version }) => version)).size).toBe(3);
  expect(repo.read('package.json')).toEqual(manifest('1.0.3'));
  expect(subjects(repo).length).toBe(4);
  expect(repo.branches()).toEqual(['feat/a', 'main']);
  expect(repo.git('status', '--porcelain')).toBe('');
});

async function behindMain() {
  const world = await connectedWorld();
  const { repo, linear } = world;
  linear.addTicket('ENG-1', { state: 'In Progress' });
  branch(repo, 'fix/ENG-1', { 'b.txt': 'b' }, 'fix: b');
  repo.commit({ 'c.txt': 'c' }, 'chore: theirs');
  repo.git('push', '--quiet', 'origin', 'main');
  return world;
}

test('killed at any step and run again, finish ends on GitHub and in Linear as if undisturbed', async () => {
  const { points, end } = await sweep(behindMain, ['finish', 'ENG-1', '--yes']);
  expect(points).toContain('after finish/merge');
  expect(Object.keys(end.worktrees)).toEqual(['/app']);
  expect(end.history.main.length).toBe(3);
  expect(end.litter).toEqual([]);
  expect(end.outside).toMatchObject({
    remote: end.history,
    requests: [{ state: 'merged' }],
    tickets: [{ state: 'Done', comments: 1 }],
  });
});

test.for(['local', 'push', 'gitlab'] as const)(
  '%s: killed at every step and save in turn, it ends the same',
  async (kind) => {
    const scene =
      kind === 'gitlab' ? await onForge(kind, { versioning }) : local({ versioning, ship: { method: kind } });
    const { box, repo } = scene;
    await repo.json('ticket', 'create', 'one');
    const work = branch(repo, 'fix/WT-1', { 'b.txt': 'b' }, 'fix: b');
    repo.commit({ 'c.txt': 'c' }, 'chore: theirs');
    if (kind === 'push') box.remote(repo);
    if (kind === 'gitlab') repo.git('push', '--quiet', 'origin', 'main');

    expect(await underFire(repo, ['finish', 'WT-1', '--yes'], SAVES)).toBeGreaterThan(15);
    expect(subjects(repo)).toEqual([
      expect.stringContaining('fix: b (WT-1)'),
      'chore: theirs',
      'chore: begin',
    ]);
    expect(repo.read('package.json')).toEqual(manifest('1.0.1'));
    expect(repo.git('status', '--porcelain')).toBe('');
    expect(repo.branches()).toEqual(['feat/a', 'main']);
    expect(work.has()).toBe(false);
    const { state, comments } = JSON.parse(repo.read('.git/wtx/tickets/WT-1.json'));
    expect(state).toBe('Done');
    expect(comments.length).toBe(1);
    expect((await endStateOf(repo)).litter).toEqual([]);
    if (kind !== 'local')
      expect(repo.git('ls-remote', 'origin', 'main', 'fix/WT-1')).toBe(
        `${repo.git('rev-parse', 'main')}\trefs/heads/main`,
      );
  },
);
