import { join } from 'node:path';
import { inject } from 'vitest';

// Code under test that runs inside the worker must not see the developer's home, tokens or proxies either.
for (const name of Object.keys(process.env)) {
  if (!/^(VITEST|NODE_ENV$)/.test(name)) delete process.env[name];
}
Object.assign(process.env, {
  HOME: join(inject('scratch'), 'home'),
  PATH: join(inject('scratch'), 'bin'),
  GIT_CONFIG_NOSYSTEM: '1',
});
