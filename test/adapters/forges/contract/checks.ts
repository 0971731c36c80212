import { expect, test } from 'vitest';
import type { CheckSeed } from '../../../support/forge/records.ts';
import type { ConnectForge } from '../connect.ts';

export function checksContract(connect: ConnectForge) {
  test('CI is that of one commit, its last result counts, and no result is not a pass', async (context) => {
    const { forge, server } = await connect(context);
    const { head } = server.addRequest({ branch: 'a' });
    expect(await forge.checks.on(head, 1)).toMatchObject({ state: 'no_ci', checks: [] });
    const stateWith = async (state: CheckSeed['state']) => {
      server.setChecks(head, [
        { name: 'lint', state: 'passed' },
        { name: 'test', state },
      ]);
      return (await forge.checks.on(head, 1)).state;
    };
    const states = {
      pending: 'pending',
      failed: 'failed',
      skipped: 'passed',
      neutral: 'passed',
      passed: 'passed',
    };
    for (const [given, expected] of Object.entries(states))
      expect(await stateWith(given as CheckSeed['state']), given).toBe(expected);

    server.setChecks(server.remote.git('rev-parse', 'main'), [
      { name: 'outside', state: 'passed', external: true },
    ]);
    expect((await forge.checks.on(server.push('a', { 'more.txt': 'more' }), 1)).state).toBe('not_started');
  });
}
