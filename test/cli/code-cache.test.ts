import { readdirSync, statSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { installCopy } from '../support/installed-copy.ts';
import { Sandbox } from '../support/sandbox.ts';

const NODE = `${process.version}-${process.arch}`;

test('the less frequent commands share one code cache, and the oldest caches make room', async () => {
  const box = new Sandbox();
  const [caches, repo] = [installCopy(box).at('dist/code-cache'), box.repo()];
  await repo.json('history');
  const build = caches.at(readdirSync(caches.path)[0]);
  const shared = () => statSync(`${build.path}/${NODE}-cli-shared`);
  const afterHistory = shared();

  await repo.json('history');
  expect(shared().ino, 'a cache that covers the command is not written again').toBe(afterHistory.ino);

  caches.write({ 'an-earlier-build/cache': 'old' });
  const large = new Uint8Array(7 * 1024 * 1024);
  build.write({ 'v1-cli-shared': large, 'v1-cli-shared.status': '', 'v2-cli-shared': large });
  utimesSync(`${build.path}/v1-cli-shared`, 1, 1);
  await repo.json('status');
  expect(shared().size).toBeGreaterThan(afterHistory.size);
  expect({ builds: readdirSync(caches.path).length, files: readdirSync(build.path) }).toEqual({
    builds: 1,
    files: ['v2-cli-shared', ...['', '.history', '.status'].map((end) => `${NODE}-cli-shared${end}`)].sort(),
  });

  build.write({ [`${NODE}-cli-shared`]: 'damaged' });
  await repo.json('status');
  expect(shared().size, 'a damaged cache is replaced').toBeGreaterThan(100_000);
});
