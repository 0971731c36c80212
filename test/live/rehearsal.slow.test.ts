import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ForgeServer, FORGES, type ForgeType } from '../support/forge/server.ts';
import { LINEAR_KEY, LinearServer } from '../support/linear/server.ts';
import { Sandbox } from '../support/sandbox.ts';

const root = join(import.meta.dirname, '../..');

/** What `npm run test:live` runs after the build. */
function runSmokeTest(box: Sandbox, env: Record<string, string>) {
  const args = ['node_modules/vitest/vitest.mjs', 'run', '--config', 'test/live/vitest.config.js'];
  return box.root.run('node', args, { cwd: root, env: { NO_COLOR: '1', ...env } });
}

async function onLoopback(type: ForgeType) {
  const box = new Sandbox();
  const [linear, forge] = await Promise.all([LinearServer.start(box), ForgeServer.start(type, box.repo())]);
  linear.team('SMOKE');
  forge.rules.mergeabilityDelay = 0;
  const run = () =>
    runSmokeTest(box, {
      WTX_LIVE_LINEAR_KEY: LINEAR_KEY,
      WTX_LIVE_LINEAR_TEAM: 'SMOKE',
      WTX_LIVE_LINEAR_API_URL: linear.url,
      WTX_LIVE_FORGE: type,
      WTX_LIVE_FORGE_TOKEN: forge.token,
      WTX_LIVE_FORGE_API_URL: forge.apiUrl,
      WTX_LIVE_REPOSITORY: `${forge.webUrl}.git`,
      WTX_LIVE_GIT_URL: forge.remote.path,
    });
  const refs = () => forge.remote.git('for-each-ref', 'refs/heads');
  return { linear, forge, run, refs, refsBefore: refs() };
}

test.for(FORGES)('the smoke test passes on %s, and leaves its branches as they were', async (type) => {
  const { linear, forge, run, refs, refsBefore } = await onLoopback(type);
  const { exitCode, stderr } = await run();
  expect(exitCode, stderr).toBe(0);
  expect(forge.request(1).state).toEqual('merged');
  expect(forge.request(2).state).toEqual('closed');
  expect(linear.ticket('SMOKE-1').state).toEqual('Done');
  expect(refs()).toEqual(refsBefore);
});

test('a smoke test that fails half-way says so, and cleans up', async () => {
  const { linear, forge, run, refs, refsBefore } = await onLoopback('github');
  forge.ci = () => [{ name: 'test', state: 'failed' }];
  expect(await run()).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('wtx finish --yes') });
  expect(forge.request(1).state).toEqual('closed');
  expect(linear.ticket('SMOKE-1').state).toEqual('Canceled');
  expect(refs()).toEqual(refsBefore);
});

test('it names the variables that are missing, and takes no everyday key instead', async () => {
  const env = { WTX_LIVE_FORGE: 'github', LINEAR_API_KEY: LINEAR_KEY, GH_TOKEN: 'made-up' };
  const { exitCode, stderr } = await runSmokeTest(new Sandbox(), env);
  expect(exitCode).toBe(1);
  expect(stderr.match(/(?<=^ {2})WTX_LIVE_\w+(?=: )/gm)).toEqual([
    'WTX_LIVE_LINEAR_KEY',
    'WTX_LIVE_LINEAR_TEAM',
    'WTX_LIVE_FORGE_TOKEN',
    'WTX_LIVE_REPOSITORY',
  ]);
});
