// What `wt auth linear --app` and `wt auth status` do with the app.
import { rm } from 'node:fs/promises';
import type { SignIn, TrackerScope } from '../../../../core/contracts/index.ts';
import { badUsage } from '../../../../system/errors.ts';
import { exists } from '../../../../system/files.ts';
import { registerSecret } from '../../../../system/secrets.ts';
import { checkCredential, signedOut } from '../sign-in.ts';
import { signInThroughBrowser } from './browser-sign-in.ts';
import {
  findLinearApp,
  linearAppFile,
  requireLinearApp,
  storeLinearApp,
  withLinearAppLock,
} from './stored-app.ts';
import { appCredential, CLIENT_CREDENTIALS_GRANT, requestToken } from './tokens.ts';

export interface LinearAppSignInOptions {
  clientId?: string;
  /** Undefined: ask for it. */
  clientSecret?: string;
  /** Gets a token with the secret alone, and no browser. */
  clientCredentials: boolean;
  port: number;
}

const SERVICE = 'Linear agent';
const WHERE_APPS_ARE_MADE = 'https://linear.app/settings/api/applications/new';

export async function checkLinearAppSignIn(scope: TrackerScope): Promise<SignIn | null> {
  return (await exists(linearAppFile())) ? checkStoredApp(scope) : null;
}

/** A dry run asks Linear nothing, since a new token can revoke the one in use. */
export async function signInLinearApp(scope: TrackerScope, options: LinearAppSignInOptions): Promise<SignIn> {
  const { settings, dryRun } = scope;
  const clientId = (options.clientId ?? (await askForClientId(scope))).trim();
  if (clientId === '') {
    throw badUsage('no_key', 'No client ID was given.', {
      hint: `Make an app at ${WHERE_APPS_ARE_MADE}, then: wt auth linear --app --client-id <id>`,
    });
  }
  const secret = (options.clientSecret ?? (await askForSecret(scope))).trim();
  registerSecret(secret);
  if (secret === '' && options.clientCredentials) {
    throw badUsage('no_key', '--client-credentials needs the client secret, and none was given.', {
      hint: 'Run this in a terminal, or pipe the secret to it.',
    });
  }
  if (dryRun) return { ...signedOut(scope), service: SERVICE, source: linearAppFile(), note: null };

  const client = { clientId, clientSecret: secret === '' ? null : secret };
  const app = options.clientCredentials
    ? await requestToken(settings.linear, client, CLIENT_CREDENTIALS_GRANT)
    : await signInThroughBrowser(scope, client, options.port);
  await withLinearAppLock(async () => {
    // Signing in again is the cure for a damaged file, which would refuse to be overwritten.
    if ((await findLinearApp()) === null) await rm(linearAppFile(), { force: true });
    await storeLinearApp(app);
  });
  return checkStoredApp(scope);
}

export async function signOutLinearApp(scope: TrackerScope): Promise<SignIn> {
  if (!scope.dryRun) await withLinearAppLock(() => rm(linearAppFile(), { force: true }));
  return { ...signedOut(scope), service: SERVICE, note: 'Sign in: wt auth linear --app' };
}

async function checkStoredApp(scope: TrackerScope): Promise<SignIn> {
  const row = await checkCredential(scope, linearAppFile(), async () =>
    appCredential(scope.settings.linear, await requireLinearApp()),
  );
  return { ...row, service: SERVICE };
}

function askForClientId({ ui }: TrackerScope): Promise<string> {
  const details = [`Make an OAuth app at ${WHERE_APPS_ARE_MADE}`];
  return ui.input({ message: "The app's client ID", details, flag: '--client-id' });
}

function askForSecret({ ui }: TrackerScope): Promise<string> {
  return ui.input({ message: "The app's client secret", secret: true, flag: 'the secret on stdin' });
}
