import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { withLinear } from '../../../core/tickets/support.ts';
import { eventually } from '../../../servers/dispatch/eventually.ts';
import { LINEAR_APP } from '../../../support/linear/oauth.ts';
import { signInApp } from '../../../support/linear/sign-in.ts';
import type { Folder } from '../../../support/sandbox.ts';
import { Terminal } from '../../../support/terminal.ts';
import { APP_FILE } from './support.ts';

const SIGN_IN = ['auth', 'linear', '--app', '--client-id', LINEAR_APP.id];

async function signedOut() {
  const { box, linear } = await withLinear();
  delete box.env.LINEAR_API_KEY;
  const { home } = box;
  const stored = () => JSON.parse(home.read(APP_FILE));
  const expireIn = (ms: number) =>
    home.write({
      [APP_FILE]: JSON.stringify({ ...stored(), expiresAt: new Date(Date.now() + ms).toISOString() }),
    });
  return { box, home, linear, stored, expireIn };
}

/** Follows the printed address as a browser does, after a request that belongs to no sign-in. */
async function signInWithBrowser(home: Folder) {
  const child = home.run('wtx', [...SIGN_IN, '--port', '0', '--verbose'], { input: LINEAR_APP.secret });
  let said = '';
  child.stderr.on('data', (text) => (said += text));
  await eventually(() => said).toMatch(/authorize\S+\n/);
  const approval = await fetch(/http\S+authorize\S+/.exec(said)[0], { redirect: 'manual' });
  const callback = approval.headers.get('location').replace('localhost', '127.0.0.1');
  expect((await fetch(callback.replace('state=', 'state=other'))).status).toBe(400);
  expect((await fetch(callback)).status).toBe(200);
  return child;
}

test('an admin approves the app in a browser, and its token is renewed once however many need it', async () => {
  const { home, linear, stored, expireIn } = await signedOut();
  linear.oauth.approves = false;
  expect(await signInWithBrowser(home)).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('access_denied'),
  });
  expect(home.has(APP_FILE)).toBe(false);

  linear.oauth.approves = true;
  const { stdout, stderr } = await signInWithBrowser(home);
  expect(stdout).toContain('Signed in to Linear as wtx (Test Workspace)');
  expect(stdout + stderr).not.toMatch(/made-up-(access|refresh|client-secret)/);
  expect(statSync(home.at(APP_FILE).path).mode & 0o777).toBe(0o600);

  // Without the lock, a second process would spend the same refresh token, and be refused.
  linear.oauth.replaysRefresh = false;
  expireIn(-1);
  const shown = await Promise.all([1, 2, 3, 4].map(() => home.json('ticket', 'show', 'ENG-1')));
  expect(shown.map(({ id }) => id)).toEqual(['ENG-1', 'ENG-1', 'ENG-1', 'ENG-1']);
  expect(linear.oauth.grants).toEqual(['authorization_code', 'refresh_token']);

  linear.oauth.replaysRefresh = true;
  linear.oauth.expireAccessTokens();
  linear.fail('lost-reply', { match: /refresh_token/ });
  await home.json('ticket', 'comment', 'ENG-1', 'From the app');
  expect(linear.ticket('ENG-1').comments).toMatchObject([{ author: 'wtx', body: 'From the app' }]);
  expect(linear.oauth.grants).toHaveLength(3);

  expireIn(300_000);
  const before = stored();
  linear.fail('502', { match: /refresh_token/, times: Infinity });
  expect((await home.json('ticket', 'show', 'ENG-1')).id).toBe('ENG-1');
  expect(stored()).toEqual(before);

  linear.heal();
  linear.oauth.uninstall();
  expect(await home.error(1, 'ticket', 'show', 'ENG-1')).toMatchObject({
    code: 'linear_bad_key',
    hint: 'Sign it in again: wt auth linear --app',
  });
  expect(await home.wtx('auth', 'status')).toMatchObject({
    exitCode: 1,
    stdout: expect.stringMatching(/Linear agent .* rejected/),
  });
});

test('a server signs in with the secret alone, and bad input stores nothing', async () => {
  const { home, linear } = await signedOut();
  const withSecret = (input: string, ...args: string[]) =>
    home.run('wtx', [...args, '--client-credentials'], { input });
  const refusals = await Promise.all([
    withSecret('wrong-secret', ...SIGN_IN),
    withSecret('', ...SIGN_IN),
    withSecret(LINEAR_APP.secret, 'auth', 'linear', '--app'),
    withSecret(LINEAR_APP.secret, 'auth', 'linear'),
    withSecret(LINEAR_APP.secret, ...SIGN_IN, '--dry-run'),
  ]);
  expect(refusals.map(({ exitCode }) => exitCode)).toEqual([1, 2, expect.toBeOneOf([2, 3]), 2, 0]);
  expect({ isStored: home.has(APP_FILE), grants: linear.oauth.grants }).toEqual({
    isStored: false,
    grants: [],
  });

  home.write({ [APP_FILE]: '{"cut' });
  await signInApp(home);
  linear.oauth.expireAccessTokens();
  expect((await home.json('auth', 'status')).services).toContainEqual(
    expect.objectContaining({ service: 'Linear agent', status: 'signed_in', user: 'wtx (Test Workspace)' }),
  );
  expect(linear.oauth.grants).toEqual(['client_credentials', 'client_credentials']);

  await home.json('auth', 'linear', '--remove');
  expect(home.has(APP_FILE)).toBe(true);
  await home.json('auth', 'linear', '--app', '--remove');
  expect(home.has(APP_FILE)).toBe(false);
});

test('in a terminal it asks for the ID, hides the secret, and Ctrl-C ends the wait for the browser', async (context) => {
  const { box, home } = await signedOut();
  box.script('browser', `echo "$1" > '${box.root.path}/opened'`);
  box.env.BROWSER = 'browser';
  const terminal = await Terminal.open(context, home);
  const exitCode = terminal.start('wtx auth linear --app --port 0');
  await terminal.waitFor("? The app's client ID");
  terminal.type(LINEAR_APP.id);
  terminal.press('Enter');
  await terminal.waitFor("? The app's client secret");
  terminal.type(LINEAR_APP.secret);
  terminal.press('Enter');
  await eventually(() => box.root.has('opened') && box.root.read('opened')).toMatch(/authorize.*actor=app/);
  expect(terminal.screen()).not.toContain(LINEAR_APP.secret);
  terminal.press('C-c');
  expect({ exitCode: await exitCode(), isStored: home.has(APP_FILE) }).toEqual({
    exitCode: 130,
    isStored: false,
  });
});
