import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';
import { onTestFinished, type TestContext } from 'vitest';
import { needProgram } from '../../support/needs.ts';
import type { Sandbox } from '../../support/sandbox.ts';

export const REDIS_PASSWORD = 'made-up-redis-password';

/** A Redis of the test's own, on loopback, that keeps nothing. */
export async function startRedis(test: TestContext, box: Sandbox) {
  const program = needProgram(test, 'redis-server');
  const port = await freePort();
  const options = { bind: '127.0.0.1', port, save: '', requirepass: REDIS_PASSWORD };
  const server = box.root.run(
    program,
    Object.entries(options).flatMap(([name, value]) => [`--${name}`, String(value)]),
  );
  const stop = async () => {
    server.kill('SIGKILL');
    await server;
  };
  onTestFinished(stop);
  await new Promise((resolve, reject) => {
    server.stdout.on('data', (text) => String(text).includes('Ready to accept') && resolve(null));
    server.then(({ stdout }) => reject(new Error(`Redis ended:\n${stdout}`)));
  });
  return { url: `redis://:${REDIS_PASSWORD}@127.0.0.1:${port}`, stop };
}

/** Redis takes port 0 to mean no port. */
async function freePort() {
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}
