import { createHash, timingSafeEqual } from 'node:crypto';
import { registerSecret } from '../../system/secrets.ts';

export interface DispatchCredentials {
  webhookSecret: string | null;
  token: string | null;
}

/**
 * Takes them out of the environment, with the queue's URL. No program that wtx starts from then on inherits them:
 * an agent that held one could start more agents.
 */
export function takeDispatchCredentials(): DispatchCredentials {
  take('WTX_DISPATCH_QUEUE');
  const credentials = { webhookSecret: take('LINEAR_WEBHOOK_SECRET'), token: take('WTX_DISPATCH_TOKEN') };
  for (const secret of Object.values(credentials)) if (secret !== null) registerSecret(secret);
  return credentials;
}

/** Hashing first keeps even the length from showing in the time taken. */
export function isSameSecret(given: string, expected: string): boolean {
  const hash = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(hash(given), hash(expected));
}

function take(variable: string): string | null {
  const value = process.env[variable]?.trim() ?? '';
  Reflect.deleteProperty(process.env, variable);
  return value === '' ? null : value;
}
