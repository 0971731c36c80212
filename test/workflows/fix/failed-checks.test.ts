import { expect, test } from 'vitest';
import { safeLogTail } from '../../../src/workflows/fix/failed-checks.ts';

test('a log that starts inside a private key shows none of it', async () => {
  const log = `${'MIIEvQIBADANBgkqhkiG9w0BAQEFAASC\n'.repeat(3)}-----END RSA PRIVATE KEY-----\n\u001b[31mfailed\u001b[0m`;
  expect(await safeLogTail(log)).toBe('***\nfailed');
});

test('a secret that the cut would split is masked first', async () => {
  const token = `ghp_${'a1B2c3D4e5'.repeat(3)}f6G7h8`;
  expect(await safeLogTail(`${token}\n${'x'.repeat(11_980)}`)).not.toContain('f6G7h8');
});
