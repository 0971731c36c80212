// Getting and renewing the app's access token.
import * as z from 'zod';
import { durationMs, type Settings } from '../../../../core/settings/index.ts';
import { hasCode, messageOf } from '../../../../system/errors.ts';
import { httpRequest } from '../../../../system/http.ts';
import { tryJson } from '../../../../system/plain-json.ts';
import { retry } from '../../../../system/retry.ts';
import { registerSecret } from '../../../../system/secrets.ts';
import { singleLine } from '../../../../system/text.ts';
import { linearApiUrl, type LinearCredential } from '../client.ts';
import { linearAppRejected, linearUnavailable } from '../errors.ts';
import {
  linearTokenSchema,
  requireLinearApp,
  storeLinearApp,
  withLinearAppLock,
  type LinearApp,
} from './stored-app.ts';

/** A change of these revokes every token that the app has got with its secret. */
export const LINEAR_APP_SCOPES = 'read,write,app:assignable,app:mentionable';

export type LinearAppClient = Pick<LinearApp, 'clientId' | 'clientSecret'>;

type TokenGrant =
  | { grant_type: 'client_credentials'; scope: string }
  | { grant_type: 'refresh_token'; refresh_token: string }
  | { grant_type: 'authorization_code'; code: string; redirect_uri: string; code_verifier: string };

export const CLIENT_CREDENTIALS_GRANT: TokenGrant = {
  grant_type: 'client_credentials',
  scope: LINEAR_APP_SCOPES,
};

/** Early enough that an outage of the token endpoint need not stop anything. */
const RENEW_BEFORE_MS = 600_000;
const BACK_OFF_MS = [250, 1000];

const granted = z.object({
  access_token: linearTokenSchema,
  refresh_token: z.string().nullish(),
  expires_in: z.number().positive().max(1e9),
});
const refusal = z.object({ error: z.string(), error_description: z.string().optional() });

export function appCredential(settings: Settings['linear'], stored: LinearApp): LinearCredential {
  let app = stored;
  return {
    account: `app ${stored.clientId}`,
    isApp: true,
    async header(rejected) {
      if (needsRenewal(app, rejected)) app = await withLinearAppLock(() => renewToken(settings, rejected));
      return headerOf(app);
    },
  };
}

/** The file is read again, since the process that held the lock before has probably renewed the token. */
async function renewToken(settings: Settings['linear'], rejected?: string): Promise<LinearApp> {
  const app = await requireLinearApp();
  if (!needsRenewal(app, rejected)) return app;
  const { refreshToken } = app;
  const grant: TokenGrant =
    refreshToken === null
      ? CLIENT_CREDENTIALS_GRANT
      : { grant_type: 'refresh_token', refresh_token: refreshToken };
  try {
    const issued = await requestToken(settings, app, grant);
    const renewed = { ...issued, refreshToken: issued.refreshToken ?? refreshToken };
    await storeLinearApp(renewed);
    return renewed;
  } catch (error) {
    const stillWorks = headerOf(app) !== rejected && Date.parse(app.expiresAt) > Date.now();
    if (stillWorks && hasCode(error, 'tracker_unavailable')) return app;
    throw error;
  }
}

function needsRenewal(app: LinearApp, rejected?: string): boolean {
  return headerOf(app) === rejected || Date.parse(app.expiresAt) - Date.now() < RENEW_BEFORE_MS;
}

function headerOf({ accessToken }: LinearApp): string {
  return `Bearer ${accessToken}`;
}

/** A lost reply is safe to ask for again: Linear answers a spent refresh token for another half hour. */
export function requestToken(
  settings: Settings['linear'],
  client: LinearAppClient,
  grant: TokenGrant,
): Promise<LinearApp> {
  const isTransient = (error: unknown): boolean => hasCode(error, 'tracker_unavailable');
  return retry(() => postGrant(settings, client, grant), isTransient, BACK_OFF_MS);
}

async function postGrant(
  settings: Settings['linear'],
  { clientId, clientSecret }: LinearAppClient,
  grant: TokenGrant,
): Promise<LinearApp> {
  const form = new URLSearchParams({ ...grant, client_id: clientId });
  if (clientSecret !== null) form.set('client_secret', clientSecret);
  const { status, body } = await httpRequest(new URL('/oauth/token', linearApiUrl(settings)).href, {
    method: 'POST',
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
    body: form.toString(),
    timeoutMs: durationMs(settings.timeout),
  }).catch((error: unknown) => {
    throw hasCode(error, 'network_failed') ? linearUnavailable(messageOf(error)) : error;
  });
  const reply = tryJson(body.toString());
  const token = status === 200 ? granted.safeParse(reply).data : undefined;
  if (token === undefined) {
    const refused = status === 400 || status === 401 ? refusal.safeParse(reply).data : undefined;
    if (refused)
      throw linearAppRejected(singleLine(refused.error_description ?? refused.error).replace(/\.$/, ''));
    throw linearUnavailable(`Linear answered HTTP ${status}, and gave the app no token.`);
  }
  const { access_token: accessToken, refresh_token: refreshToken = null, expires_in: seconds } = token;
  for (const secret of [accessToken, refreshToken]) if (secret) registerSecret(secret);
  const expiresAt = new Date(Date.now() + seconds * 1000).toISOString();
  return { clientId, clientSecret, accessToken, refreshToken, expiresAt };
}
