// The OAuth app through which wtx is an agent in Linear, as it is stored.
import * as z from 'zod';
import { unlessDamaged } from '../../../../system/damaged-files.ts';
import { readDocument, writeDocument } from '../../../../system/json-documents.ts';
import { withLock } from '../../../../system/lock.ts';
import { registerSecret } from '../../../../system/secrets.ts';
import { userPath } from '../../../../system/user-directories.ts';
import { linearAppRejected } from '../errors.ts';

/** A token goes into a header. */
export const linearTokenSchema = z.string().regex(/^[!-~]+$/);

const schema = z.object({
  clientId: z.string().min(1),
  /** Null for an app that signed in through the browser without one. */
  clientSecret: z.string().nullable(),
  accessToken: linearTokenSchema,
  /** Null for an app that gets each token with its secret alone. */
  refreshToken: z.string().nullable(),
  expiresAt: z.iso.datetime(),
});
export type LinearApp = z.infer<typeof schema>;

export const LINEAR_APP_FORMAT = {
  version: 1,
  schema,
  ifLost: 'wt auth linear --app signs the app in again',
};

export function linearAppFile(): string {
  return userPath('state', 'linear', 'app.json');
}

export async function readLinearApp(): Promise<LinearApp | null> {
  const app = await readDocument(linearAppFile(), LINEAR_APP_FORMAT);
  for (const secret of [app?.clientSecret, app?.accessToken, app?.refreshToken])
    if (secret) registerSecret(secret);
  return app;
}

/** For an app that was stored a moment ago, and that another command may have signed out since. */
export async function requireLinearApp(): Promise<LinearApp> {
  const app = await readLinearApp();
  if (app === null) throw linearAppRejected('it has been removed from this machine');
  return app;
}

/** A damaged file is named, and does not keep a personal key from working. */
export function findLinearApp(): Promise<LinearApp | null> {
  return unlessDamaged(readLinearApp());
}

/** Call it inside `withLinearAppLock`. */
export function storeLinearApp(app: LinearApp): Promise<void> {
  return writeDocument(linearAppFile(), LINEAR_APP_FORMAT, app);
}

/** A refresh token works once, so two processes must never both spend it. */
export function withLinearAppLock<T>(work: () => Promise<T>): Promise<T> {
  return withLock(`${linearAppFile()}.lock`, work, { activity: "renewing the Linear app's token" });
}
