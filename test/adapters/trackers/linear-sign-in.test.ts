import { statSync } from 'node:fs';
import { expect, it } from 'vitest';
import { LINEAR_KEY } from '../../support/linear/server.ts';
import { Terminal } from '../../support/terminal.ts';
import { withLinear } from '../../core/tickets/support.ts';

const KEY_FILE = '.local/state/wtx/linear/key.json';

async function signedOut() {
  const { box } = await withLinear();
  delete box.env.LINEAR_API_KEY;
  return box.home;
}

it('stores a key that works, for the user alone, and never prints one', async () => {
  const home = await signedOut();
  expect((await home.json('auth', 'status')).services).toContainEqual(
    expect.objectContaining({ service: 'Linear', status: 'signed_out' }),
  );
  const refusals = await Promise.all([
    home.run('wtx', ['auth', 'linear', '--verbose'], { input: 'wrong-key-value' }),
    home.wtx('auth', 'linear', 'wrong-key-value'),
    home.wtx('auth', 'linear', `--key=${LINEAR_KEY}`),
    home.wtx('auth', 'linear'),
  ]);
  expect(refusals.map(({ exitCode }) => exitCode)).toEqual([1, 2, 2, 2]);
  expect(home.has(KEY_FILE)).toBe(false);

  const accepted = await home.run('wtx', ['auth', 'linear', '--verbose'], { input: `${LINEAR_KEY}\n` });
  expect(accepted.stdout).toContain('Test User (Test Workspace)');
  expect(statSync(home.at(KEY_FILE).path).mode & 0o777).toBe(0o600);
  expect((await home.json('ticket', 'show', 'ENG-1')).title).toBe('Add a greeting');

  const overridden = await home.run('wtx', ['auth', 'status'], {
    env: { LINEAR_API_KEY: 'wrong-key-value' },
  });
  expect(overridden).toMatchObject({
    exitCode: 1,
    stdout: expect.stringMatching(/rejected +LINEAR_API_KEY/),
  });
  for (const { stdout, stderr } of [...refusals, accepted, overridden])
    expect(stdout + stderr).not.toMatch(/wrong-key|lin_api/);

  await home.json('auth', 'linear', '--remove');
  expect(home.has(KEY_FILE)).toBe(false);
});

it('hides the key as it is typed', async (test) => {
  const home = await signedOut();
  const terminal = await Terminal.open(test, home);
  const exitCode = terminal.start('wtx auth linear');
  await terminal.waitFor('? Linear API key');
  terminal.type(LINEAR_KEY);
  terminal.press('Enter');
  expect(await exitCode()).toBe(0);
  expect(terminal.screen()).not.toContain(LINEAR_KEY);
  expect(home.read(KEY_FILE)).toContain(LINEAR_KEY);
});
