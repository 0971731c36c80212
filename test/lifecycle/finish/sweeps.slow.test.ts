import { join } from 'node:path';
import { expect, test } from 'vitest';
import type { Folder } from '../../support/sandbox.ts';
import { branch, local, manifest, onForge, subjects, versioning } from './support.ts';

const KILLER = `--require ${join(import.meta.dirname, 'kill-at.cjs')}`;

test.for([
  ['local', 16],
  ['github', 3],
] as const)(
  '%s: %i at once all land, each with its own version',
  { timeout: 300_000 },
  async ([kind, count]) => {
    const { repo } = kind === 'local' ? local({ versioning }) : await onForge(kind, { versioning });
    const all = Array.from({ length: count }, (_, n) =>
      branch(repo, `fix/${n}`, { [`${n}.txt`]: '' }, `fix: ${n}`),
    );
    const results = await Promise.all(all.map((work) => work.json('finish', '--yes')));
    expect(new Set(results.map(({ version }) => version)).size).toBe(count);
    expect([repo.read('package.json'), subjects(repo).length]).toEqual([manifest(`1.0.${count}`), count + 1]);
    expect([repo.branches(), repo.git('status', '--porcelain')]).toEqual([['feat/a', 'main'], '']);
  },
);

/** Kills each run once it has got a little further than the last, so that one repository meets every stopping point. */
async function finishUnderFire(repo: Folder) {
  const env = { NODE_OPTIONS: KILLER, KILLED_AT: `${repo.box.home.path}/killed-at` };
  for (let kills = 0; ; kills += 1) {
    const result = await repo.run('wtx', ['finish', 'WT-1', '--yes'], { env });
    if (result.signal === 'SIGKILL') continue;
    expect(result.exitCode, result.stderr).toBe(0);
    return kills;
  }
}

test.for(['local', 'push', 'gitlab'] as const)(
  '%s: killed at every step, it ends the same',
  { timeout: 300_000 },
  async (kind) => {
    const scene =
      kind === 'gitlab' ? await onForge(kind, { versioning }) : local({ versioning, ship: { method: kind } });
    const { box, repo } = scene;
    await repo.json('ticket', 'create', 'one');
    const work = branch(repo, 'fix/WT-1', { 'b.txt': 'b' }, 'fix: b');
    repo.commit({ 'c.txt': 'c' }, 'chore: theirs');
    if (kind === 'push') box.remote(repo);
    if (kind === 'gitlab') repo.git('push', '--quiet', 'origin', 'main');

    expect(await finishUnderFire(repo)).toBeGreaterThan(15);
    expect(subjects(repo)).toEqual([
      expect.stringContaining('fix: b (WT-1)'),
      'chore: theirs',
      'chore: begin',
    ]);
    expect([repo.read('package.json'), repo.git('status', '--porcelain')]).toEqual([manifest('1.0.1'), '']);
    expect([repo.branches(), work.has()]).toEqual([['feat/a', 'main'], false]);
    const { state, comments } = JSON.parse(repo.read('.git/wtx/tickets/WT-1.json'));
    expect([state, comments.length]).toEqual(['Done', 1]);
    if (kind !== 'local')
      expect(repo.git('ls-remote', 'origin', 'main', 'fix/WT-1')).toBe(
        `${repo.git('rev-parse', 'main')}\trefs/heads/main`,
      );
  },
);
