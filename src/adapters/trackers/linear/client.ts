import * as z from 'zod';
import { durationMs, type Settings } from '../../../core/settings/index.ts';
import { badUsage, failed, hasCode, type WtxError } from '../../../system/errors.ts';
import { describeNetworkError, LOOPBACK_HOSTS, prepareFetch } from '../../../system/http.ts';
import { interruption, sleep, throwIfInterrupted } from '../../../system/interruption.ts';
import { poll } from '../../../system/retry.ts';
import { registerSecret } from '../../../system/secrets.ts';
import { trace } from '../../../system/trace.ts';
import {
  classifyLinearError,
  linearAppRejected,
  linearBadKey,
  linearUnavailable,
  type LinearFailure,
} from './errors.ts';

export interface LinearQuery<Data> {
  /** Fixed text. Every value goes in `variables`. */
  query: string;
  variables?: Record<string, unknown>;
  data: z.ZodType<Data>;
  /** Only for a request that is safe to repeat. */
  retry: boolean;
}

/** A personal key, or an app's token. */
export interface LinearCredential {
  /** The same for as long as it is the same account. */
  readonly account: string;
  /** An app's token is renewed, and is no person to assign a ticket to. */
  readonly isApp: boolean;
  /** The Authorization header. Given one that Linear has just rejected, an app gets another. */
  header(rejected?: string): Promise<string>;
}

type LinearReply = { data: unknown } | (LinearFailure & { timedOut?: boolean });

export const LINEAR_API = 'https://api.linear.app/graphql';
const BACK_OFF_MS = [250, 1000];
const LONGEST_RATE_LIMIT_WAIT_MS = 3000;
/** How long a time-out or a rate limit is taken to last, so that one command does not wait for it twice. */
const OUTAGE_MS = 120_000;

/** Adds what the SDK lacks: a time limit, retries, validation, and errors that are safe to print. */
export class LinearClient {
  readonly url: URL;
  private readonly timeoutMs: number;
  private outage: { error: WtxError; until: number } | null = null;

  constructor(
    settings: Settings['linear'],
    readonly credential: LinearCredential,
  ) {
    this.url = linearApiUrl(settings);
    this.timeoutMs = durationMs(settings.timeout);
  }

  async request<Data>(operation: LinearQuery<Data>): Promise<Data> {
    if (this.outage && Date.now() < this.outage.until) throw this.outage.error;
    const reply = await poll<LinearReply>(
      async (previous) => {
        if (previous) await sleep(rateLimitWait(previous));
        return this.sendSignedIn(operation);
      },
      (each) =>
        'data' in each ||
        !hasCode(each.error, 'tracker_unavailable') ||
        rateLimitWait(each) > LONGEST_RATE_LIMIT_WAIT_MS,
      operation.retry ? BACK_OFF_MS : [],
    );
    if ('data' in reply) return validate(operation.data, reply.data);

    const { error, resetAt = 0, timedOut } = reply;
    const until = Math.min(timedOut ? Infinity : resetAt, Date.now() + OUTAGE_MS);
    if (until > Date.now()) this.outage = { error, until };
    throw error;
  }

  /** A request that was rejected for its token has done nothing, so any request may be sent again with a new one. */
  private async sendSignedIn(operation: LinearQuery<unknown>): Promise<LinearReply> {
    const isRejected = (reply: LinearReply): boolean =>
      'error' in reply && hasCode(reply.error, 'linear_bad_key');
    const header = await this.credential.header();
    const first = await this.send(operation, header);
    if (!this.credential.isApp || !isRejected(first)) return first;
    const second = await this.send(operation, await this.credential.header(header));
    return isRejected(second) ? { error: linearAppRejected('its new token was rejected too') } : second;
  }

  private async send(
    { query, variables }: LinearQuery<unknown>,
    authorization: string,
  ): Promise<LinearReply> {
    const [sdk] = await Promise.all([import('./sdk.ts'), prepareFetch()]);
    const deadline = AbortSignal.timeout(this.timeoutMs);
    // A client for each request, because a client's calls all share one abort signal.
    const client = new sdk.LinearGraphQLClient(this.url.href, {
      headers: { Authorization: authorization, 'User-Agent': 'wtx' },
      signal: AbortSignal.any([interruption, deadline]),
      redirect: 'manual',
    });
    const label = `POST ${this.url.href} ${/^\w+ \w+/.exec(query)?.[0] ?? ''}`;
    try {
      const data = await client.request<unknown, Record<string, unknown>>(query, variables);
      trace(`${label} → 200`);
      return { data };
    } catch (thrown) {
      throwIfInterrupted();
      const reason = (): string =>
        deadline.aborted ? `no reply in ${this.timeoutMs / 1000} s` : describeNetworkError(thrown);
      const failure = classifyLinearError(thrown) ?? {
        error: linearUnavailable(`Could not reach Linear: ${reason()}.`),
        timedOut: deadline.aborted,
      };
      trace(`${label} → ${failure.error.message}`);
      return failure;
    }
  }
}

export function keyCredential(key: string): LinearCredential {
  registerSecret(key);
  if (!/^[ -~]+$/.test(key)) throw linearBadKey();
  const header = key.startsWith('lin_oauth_') ? `Bearer ${key}` : key;
  return { account: key, isApp: false, header: () => Promise.resolve(header) };
}

export function linearApiUrl(settings: Settings['linear']): URL {
  const url = new URL(settings.api_url ?? LINEAR_API);
  if (isPrivateChannel(url)) return url;
  throw badUsage('bad_settings', `The key would travel unencrypted to ${url.origin}.`, {
    hint: 'Use an https URL in linear.api_url or WTX_LINEAR_API_URL.',
  });
}

/** False for a proxy or a test server that `linear.api_url` names, which serves Linear's other addresses too. */
export function isLinearItself(api: URL): boolean {
  return api.origin === new URL(LINEAR_API).origin;
}

export function isPrivateChannel({ protocol, hostname }: URL): boolean {
  return protocol === 'https:' || (protocol === 'http:' && LOOPBACK_HOSTS.includes(hostname));
}

function validate<Data>(schema: z.ZodType<Data>, data: unknown): Data {
  const parsed = schema.safeParse(data);
  if (parsed.success) return parsed.data;
  throw failed('linear_bad_reply', 'Linear sent a reply that wtx does not understand.', {
    details: z.prettifyError(parsed.error).split('\n').slice(0, 6),
    hint: 'Check linear.api_url, or upgrade wtx.',
  });
}

function rateLimitWait(reply: LinearReply): number {
  return 'data' in reply ? 0 : Math.max(0, (reply.resetAt ?? 0) - Date.now());
}
