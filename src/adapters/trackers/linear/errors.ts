import * as z from 'zod';
import { failed, type WtxError } from '../../../system/errors.ts';

const details = z.object({ code: z.string().optional(), userPresentableMessage: z.string().nullish() });
const errorList = z.array(z.object({ message: z.string(), extensions: details.optional() })).catch([]);
/** The SDK's error also holds the query and its variables, so nothing but the reply is taken from it. */
const rejection = z.object({
  response: z.object({ status: z.number(), headers: z.custom<Headers>().optional(), errors: errorList }),
});

export interface LinearFailure {
  error: WtxError;
  /** When a rate limit ends, in epoch milliseconds. */
  resetAt?: number;
}

/** Goes by the body, as Linear answers a rate limit with 400 and a missing ticket with 200 or 400. Null without a reply. */
export function classifyLinearError(thrown: unknown): LinearFailure | null {
  const response = rejection.safeParse(thrown).data?.response;
  if (response === undefined) return null;
  const { status, errors, headers } = response;
  const has = (code: string): boolean => errors.some(({ extensions }) => extensions?.code === code);
  const parts = errors.map(({ message, extensions }) => [message, extensions?.userPresentableMessage]);
  const said = parts.map((each) => each.filter(Boolean).join(': ')).join('; ');

  if (status === 429 || has('RATELIMITED'))
    return rateLimit(Number(headers?.get('x-ratelimit-requests-reset')));
  if (status === 401 || has('AUTHENTICATION_ERROR')) return { error: linearBadKey() };
  if (/Entity not found/i.test(said)) return { error: failed('linear_not_found', `Linear said: ${said}`) };
  if (/conflict on insert/i.test(said)) return { error: failed('linear_conflict', `Linear said: ${said}`) };
  if (status === 413) return { error: linearRefused('the request is too large') };
  if (status >= 500 || errors.length === 0 || has('INTERNAL_SERVER_ERROR')) {
    return { error: linearUnavailable(`Linear answered with HTTP ${status}${said && ` (${said})`}.`) };
  }
  return { error: linearRefused(said) };
}

export function linearRefused(reason: string): WtxError {
  return failed('linear_refused', `Linear refused: ${reason.replace(/\.?$/, '.')}`);
}

export function linearUnavailable(message: string): WtxError {
  return failed('tracker_unavailable', message, { hint: 'Run the same command again later.' });
}

export function linearBadKey(): WtxError {
  return failed('linear_bad_key', 'Linear does not accept the API key.', {
    hint: 'Check LINEAR_API_KEY if it is set, or store another key: wt auth linear',
  });
}

export function linearAppRejected(reason: string): WtxError {
  return failed('linear_bad_key', `Linear does not accept the app's sign-in: ${reason}.`, {
    hint: 'Sign it in again: wt auth linear --app',
  });
}

function rateLimit(resetAt: number): LinearFailure {
  const until = resetAt > 0 ? ` until ${new Date(resetAt).toTimeString().slice(0, 5)}` : '';
  return {
    error: linearUnavailable(`Linear's rate limit is used up${until}.`),
    resetAt: resetAt > 0 ? resetAt : undefined,
  };
}
