// Linear's OAuth endpoints, for one app.
import { createHash, randomUUID } from 'node:crypto';

export const LINEAR_APP = { id: 'made-up-client-id', secret: 'made-up-client-secret' };

const AGENT_SCOPES = ['read', 'write', 'app:assignable', 'app:mentionable'];
const DAY_SECONDS = 86_399;

type Reply = [status: number, body: object];

export class OAuthApp {
  /** The type of each grant that gave a new token. */
  readonly grants: string[] = [];
  /** How long the next tokens last. Null: as long as Linear's do. */
  lifeSeconds: number | null = null;
  /** Linear answers a spent refresh token for half an hour. False is a server past that. */
  replaysRefresh = true;
  approves = true;
  private readonly codes = new Map<string, URLSearchParams>();
  private readonly accessTokens = new Set<string>();
  /** Each holds the reply that it was spent on. */
  private readonly refreshTokens = new Map<string, Reply | null>();

  accepts(authorization = '') {
    return (
      authorization.startsWith('Bearer ') && this.accessTokens.has(authorization.slice('Bearer '.length))
    );
  }

  expireAccessTokens() {
    this.accessTokens.clear();
  }

  uninstall() {
    this.accessTokens.clear();
    this.refreshTokens.clear();
  }

  /** The page on which an admin approves the app. Returns where it sends the browser, or null for a wrong request. */
  authorize(query: URLSearchParams) {
    const wanted = {
      client_id: LINEAR_APP.id,
      response_type: 'code',
      actor: 'app',
      code_challenge_method: 'S256',
    };
    if (Object.entries(wanted).some(([name, value]) => query.get(name) !== value) || !hasAgentScopes(query))
      return null;
    const code = randomUUID();
    this.codes.set(code, query);
    const answer = {
      ...(this.approves ? { code } : { error: 'access_denied' }),
      state: query.get('state') ?? '',
    };
    return `${query.get('redirect_uri')}?${new URLSearchParams(answer)}`;
  }

  token(form: URLSearchParams): Reply {
    const grant = form.get('grant_type') ?? '';
    // PKCE makes the secret optional, but a wrong one is still refused.
    const secret = form.get('client_secret') ?? (grant === 'client_credentials' ? '' : LINEAR_APP.secret);
    if (form.get('client_id') !== LINEAR_APP.id || secret !== LINEAR_APP.secret)
      return [401, { error: 'invalid_client' }];
    if (grant === 'client_credentials')
      return hasAgentScopes(form) ? this.issue(grant, 30 * DAY_SECONDS) : [400, { error: 'invalid_scope' }];
    const reply =
      grant === 'refresh_token' ? this.refresh(form.get('refresh_token') ?? '') : this.redeem(form);
    return reply ?? [400, { error: 'invalid_grant' }];
  }

  private redeem(form: URLSearchParams) {
    const asked = this.codes.get(form.get('code') ?? '');
    this.codes.delete(form.get('code') ?? '');
    const challenge = createHash('sha256')
      .update(form.get('code_verifier') ?? '')
      .digest('base64url');
    const fits =
      asked?.get('code_challenge') === challenge && asked.get('redirect_uri') === form.get('redirect_uri');
    return fits ? this.issue('authorization_code', DAY_SECONDS) : null;
  }

  private refresh(token: string) {
    const spentOn = this.refreshTokens.get(token);
    if (spentOn === undefined) return null;
    if (spentOn !== null) return this.replaysRefresh ? spentOn : null;
    const reply = this.issue('refresh_token', DAY_SECONDS);
    this.refreshTokens.set(token, reply);
    return reply;
  }

  private issue(grant: string, seconds: number): Reply {
    const access = `made-up-access-${randomUUID()}`;
    const refresh = grant === 'client_credentials' ? undefined : `made-up-refresh-${randomUUID()}`;
    this.grants.push(grant);
    this.accessTokens.add(access);
    if (refresh) this.refreshTokens.set(refresh, null);
    const expires = this.lifeSeconds ?? seconds;
    return [200, { access_token: access, refresh_token: refresh, token_type: 'Bearer', expires_in: expires }];
  }
}

function hasAgentScopes(values: URLSearchParams) {
  const scopes = values.get('scope')?.split(',') ?? [];
  return AGENT_SCOPES.every((scope) => scopes.includes(scope)) && !scopes.includes('admin');
}
