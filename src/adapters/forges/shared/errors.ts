import type { DetectedForge, ForgeHost, MergeReadiness } from '../../../core/contracts/index.ts';
import { forgeWords, pullRequestLabel } from '../../../core/forge/index.ts';
import { failed, hasCode, unlessCode, WtxError } from '../../../system/errors.ts';
import { hideSecrets } from '../../../system/secrets.ts';
import { singleLine } from '../../../system/text.ts';
import { forgeLoginHint } from './token.ts';

const AGAIN = 'Run the same command again in a moment.';

/** The forge answered, and said no. A GraphQL error has the status that REST would give it. */
export class ForgeRefusal extends WtxError {
  readonly status: number;
  readonly reason: string;

  constructor(forge: ForgeHost, status: number, said: string) {
    const reason = hideSecrets(singleLine(said)).slice(0, 300).replace(/\.$/, '') || `HTTP ${status}`;
    const [code, message, hint] = describe(forge, status, reason);
    super('failed', code, message, { hint });
    this.status = status;
    this.reason = reason;
  }
}

function describe(forge: ForgeHost, status: number, reason: string): [string, string, string?] {
  const { host } = forge;
  if (status >= 500) return ['forge_unavailable', `${host} failed to answer (HTTP ${status}).`, AGAIN];
  if (status === 401)
    return ['forge_token_rejected', `${host} rejected the token: ${reason}.`, forgeLoginHint(forge)];
  const access = 'Check that the token has access to the repository: wt auth status';
  if (status === 403) return ['forge_forbidden', `${host} does not allow this: ${reason}.`, access];
  if (status === 404) return ['forge_not_found', `${host} did not find it: ${reason}.`, access];
  return ['forge_rejected', `${host} refused: ${reason}.`];
}

export function isForgeRefusal(error: unknown, ...statuses: number[]): error is ForgeRefusal {
  return error instanceof ForgeRefusal && statuses.includes(error.status);
}

/** After one of these, a write may or may not have taken effect. */
export function isOutcomeUnknown(error: unknown): boolean {
  return hasCode(error, 'network_failed', 'forge_unavailable', 'forge_bad_reply');
}

/** Gives null where the forge refuses with one of `statuses`. Any other failure is still a failure. */
export function unlessRefused<T>(call: Promise<T>, ...statuses: number[]): Promise<T | null> {
  return call.catch((error: unknown) => {
    if (isForgeRefusal(error, ...statuses)) return null;
    throw error;
  });
}

export function unlessNotFound<T>(reading: Promise<T>): Promise<T | null> {
  return unlessRefused(reading, 404);
}

export function unlessForbidden<T>(reading: Promise<T>): Promise<T | null> {
  return unlessCode(reading, 'forge_forbidden');
}

export function badForgeReply({ host }: ForgeHost, problem: string): WtxError {
  return failed('forge_bad_reply', `${host} gave a reply that wtx cannot use: ${problem}.`, {
    hint: 'Check `type` and `api_url` under `forges`: wt config view',
  });
}

export function forgeRateLimited({ host }: ForgeHost, waitMs: number): WtxError {
  const retryAt = new Date(Date.now() + waitMs).toISOString();
  return failed('forge_rate_limited', `The token has reached the rate limit of ${host}.`, {
    hint: `Run the same command again after ${retryAt}.`,
    data: { retryAt },
  });
}

export function pullRequestNotFound(site: DetectedForge, number: number): WtxError {
  const { noun, abbreviation } = forgeWords(site);
  const message = `${site.owner}/${site.name} has no ${noun} ${pullRequestLabel(site, number)}.`;
  return failed('request_not_found', message, { hint: `Pick an open one: wt ${abbreviation.toLowerCase()}` });
}

export function notMergeableError(site: DetectedForge, { request, state, reason }: MergeReadiness): WtxError {
  return failed('not_mergeable', `${pullRequestLabel(site, request.number)} cannot be merged: ${reason}.`, {
    hint: reason.includes('unresolved thread')
      ? `To have the threads fixed and answered: wt fix ${request.number}`
      : `See ${request.url}`,
    data: { readiness: state },
  });
}

const ACTION_WORDS = { merge: 'merge', approve: 'approve', request_changes: 'request changes to' };
type Action = keyof typeof ACTION_WORDS;

export function forbiddenError(site: DetectedForge, action: Action, number: number, reason = ''): WtxError {
  const message = `You are not allowed to ${ACTION_WORDS[action]} ${pullRequestLabel(site, number)}${reason ? `: ${reason}` : ''}.`;
  return failed(`${action}_forbidden`, message, {
    hint: `Ask someone who may ${ACTION_WORDS[action]} it, or check whose token is in use: wt auth status`,
  });
}
