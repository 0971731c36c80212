import * as z from 'zod';
import type { SignIn, TrackerScope } from '../../../core/contracts/index.ts';
import { badUsage, failed, hasCode, isInterruption, messageOf } from '../../../system/errors.ts';
import { exists } from '../../../system/files.ts';
import { linearAppFile } from './agent/stored-app.ts';
import { findLinearKey, forgetLinearKey, linearKeyFile, storeLinearKey } from './api-key.ts';
import { keyCredential, LINEAR_API, LinearClient, type LinearCredential } from './client.ts';

const WHERE_KEYS_ARE_MADE = 'https://linear.app/settings/account/security';

export async function checkLinearSignIn(scope: TrackerScope): Promise<SignIn> {
  const key = await findLinearKey();
  if (key !== null) return checkCredential(scope, key.source, () => keyCredential(key.value));
  const hasApp = await exists(linearAppFile());
  return hasApp ? { ...signedOut(scope), note: 'Tickets go through the app.' } : signedOut(scope);
}

export async function checkCredential(
  scope: TrackerScope,
  source: string,
  open: () => LinearCredential | Promise<LinearCredential>,
): Promise<SignIn> {
  const row = { ...signedOut(scope), source };
  try {
    return { ...row, status: 'signed_in', user: await whoseCredential(scope, await open()), note: null };
  } catch (error) {
    if (isInterruption(error)) throw error;
    const status = hasCode(error, 'linear_bad_key') ? 'rejected' : 'unreachable';
    return { ...row, status, note: messageOf(error) };
  }
}

export function askForLinearKey({ ui }: TrackerScope): Promise<string> {
  const details = [`Make a personal API key at ${WHERE_KEYS_ARE_MADE}`];
  return ui.input({ message: 'Linear API key', details, secret: true, flag: 'the key on stdin' });
}

/** Stores the key once Linear has accepted it. */
export async function signInToLinear(scope: TrackerScope, typed: string): Promise<SignIn> {
  const key = typed.trim();
  if (key === '') {
    throw badUsage('no_key', 'No key was given.', {
      hint: `Make one at ${WHERE_KEYS_ARE_MADE}, then run this in a terminal or pipe the key to it: wt auth linear`,
    });
  }
  const user = await whoseKey(scope, key).catch((error: unknown) => {
    if (!hasCode(error, 'linear_bad_key')) throw error;
    throw failed('linear_bad_key', 'Linear does not accept that key, so it was not stored.', {
      hint: `Make one at ${WHERE_KEYS_ARE_MADE}, then: wt auth linear`,
    });
  });
  if (!scope.dryRun) await storeLinearKey(key);
  warnOfVariable(scope);
  return { ...signedOut(scope), status: 'signed_in', user, source: linearKeyFile(), note: null };
}

export async function signOutOfLinear(scope: TrackerScope): Promise<SignIn> {
  if (!scope.dryRun) await forgetLinearKey();
  warnOfVariable(scope);
  return signedOut(scope);
}

async function whoseKey(scope: TrackerScope, key: string): Promise<string> {
  return whoseCredential(scope, keyCredential(key));
}

async function whoseCredential({ settings }: TrackerScope, credential: LinearCredential): Promise<string> {
  const named = z.object({ name: z.string() });
  const { viewer, organization } = await new LinearClient(settings.linear, credential).request({
    query: 'query Account { viewer { name } organization { name } }',
    data: z.object({ viewer: named, organization: named }),
    retry: true,
  });
  return `${viewer.name} (${organization.name})`;
}

export function signedOut({ settings }: TrackerScope): SignIn {
  const { host } = new URL(settings.linear.api_url ?? LINEAR_API);
  const note = 'Sign in: wt auth linear';
  return { service: 'Linear', host, status: 'signed_out', user: null, source: null, note };
}

function warnOfVariable({ ui }: TrackerScope): void {
  if (process.env.LINEAR_API_KEY) ui.warn('LINEAR_API_KEY is set, and is used in place of any stored key.');
}
