import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { clearAbandonedLocks, withLock } from '../../src/system/lock.ts';
import { Sandbox } from '../support/sandbox.ts';

test('holders take turns', async () => {
  const lock = join(new Sandbox().root.path, 'lock');
  let count = 0;
  const increment = async () => {
    const seen = count;
    await setTimeout(2);
    count = seen + 1;
  };
  await Promise.all(Array.from({ length: 20 }, () => withLock(lock, increment)));
  expect(count).toBe(20);
});

test('the lock of a dead process is taken at once', async () => {
  const { root } = new Sandbox();
  const ended = root.run('true', []);
  await ended;
  root.write({ [`lock/${ended.pid}__x`]: '' });
  expect(await withLock(join(root.path, 'lock'), async () => 'mine', { waitMs: 0 })).toBe('mine');
});

test('a living holder is named when the wait runs out', async () => {
  const lock = join(new Sandbox().root.path, 'lock');
  const nested = withLock(lock, () =>
    withLock(lock, async () => 'never', { waitMs: 20, activity: 'merging' }),
  );
  await expect(nested).rejects.toThrow(`Another wtx (process ${process.pid}) is merging.`);
});

test('clearing takes the locks of the dead, and spares one that is held or being claimed', async () => {
  const locks = new Sandbox().root.at('locks');
  const ended = locks.box.root.run('true', []);
  await ended;
  locks.write({ [`abandoned/${ended.pid}__x`]: '' });
  mkdirSync(join(locks.path, 'claim'));
  await withLock(join(locks.path, 'held'), async () => {
    await clearAbandonedLocks(locks.path);
    expect(readdirSync(locks.path)).toEqual(['claim', 'held']);
  });
});
