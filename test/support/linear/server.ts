import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import type { GraphQLSchema } from 'graphql';
import { expect, onTestFinished } from 'vitest';
import type { Sandbox } from '../sandbox.ts';
import { execute, type Operation } from './execute.ts';
import { Fault, sendJson, type FaultKind, type FaultOptions } from './faults.ts';
import { OAuthApp } from './oauth.ts';
import { Panel } from './panel.ts';
import type { User } from './records.ts';
import { fullSchema, smallSchema } from './schema.ts';
import { Workspace } from './workspace.ts';

export const LINEAR_KEY = 'lin_api_made_up_for_tests';
export const LINEAR_OAUTH_TOKEN = 'lin_oauth_made_up_for_tests';

interface LoggedRequest extends Operation {
  /** One more than the deepest request that had been answered when this one came. */
  depth: number;
  answered: boolean;
}

/**
 * Linear on loopback, for one test. Seed and inspect it with the methods of `Workspace`.
 *
 *     const linear = await LinearServer.start(box);
 *     linear.addTicket('ENG-1', { title: 'Greet people' });
 *     linear.fail('lost-reply', { match: /commentCreate/ });
 *     expect(linear.ticket('ENG-1').state).toBe('In Progress');
 */
export class LinearServer extends Workspace {
  origin = '';
  /** Linear reports a missing entity with either. */
  notFoundStatus: 200 | 400 = 200;
  readonly requests: LoggedRequest[] = [];
  readonly downloads: { path: string; authorization?: string }[] = [];
  /** Invalid, too complex or unmodelled requests. Any left here fail the test. */
  readonly mistakes: string[] = [];
  readonly oauth = new OAuthApp();
  readonly panel = new Panel(this);
  private faults: Fault[] = [];
  private readonly uploads = new Map<string, Uint8Array | { redirect: string }>();

  private constructor(private readonly schema: GraphQLSchema) {
    super();
  }

  /** Points the sandbox's wtx at the new server, signed in. */
  static async start(box: Pick<Sandbox, 'env'>, schema = fullSchema() ?? smallSchema()) {
    const linear = new LinearServer(schema);
    const server = createServer((request, response) => {
      // A client that was killed half-way through its request has no body to read.
      text(request).then(
        (body) => linear.answer(request, body, response),
        () => response.destroy(),
      );
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    linear.origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    Object.assign(box.env, { LINEAR_API_KEY: LINEAR_KEY, WTX_LINEAR_API_URL: linear.url });
    // A busy machine must not look like an outage. A test that waits out a `hang` lowers it.
    box.env.WTX_LINEAR_TIMEOUT = '60s';
    onTestFinished(() => {
      server.close().closeAllConnections();
      expect(linear.mistakes).toEqual([]);
    });
    return linear;
  }

  get url() {
    return `${this.origin}/graphql`;
  }

  fail(kind: FaultKind, options: FaultOptions = {}) {
    const fault = new Fault(kind, options);
    this.faults.push(fault);
    return fault;
  }

  /** Every request fails until `heal()`. */
  goDown() {
    this.fail('down', { times: Infinity });
  }

  heal() {
    this.faults = [];
  }

  /** The longest chain of requests that each waited for the one before, since the last call. */
  takeRoundTrips() {
    return Math.max(0, ...this.requests.splice(0).map(({ depth }) => depth));
  }

  /** Returns the URL of a PNG, or of a redirect, that needs the key. */
  addUpload(name: string, content: Uint8Array | { redirect: string }) {
    this.uploads.set(`/uploads/${name}`, content);
    return `${this.origin}/uploads/${name}`;
  }

  private answer(request: IncomingMessage, body: string, response: ServerResponse) {
    const { url = '', headers } = request;
    const hasKey = [LINEAR_KEY, `Bearer ${LINEAR_OAUTH_TOKEN}`].includes(headers.authorization ?? '');
    const viewer = hasKey ? this.viewer : this.oauth.accepts(headers.authorization) ? this.appUser : null;
    if (url.startsWith('/uploads/')) {
      this.downloads.push({ path: url, authorization: headers.authorization });
      return viewer ? this.sendUpload(url, response) : response.writeHead(401).end();
    }
    if (url.startsWith('/oauth/authorize?')) {
      const location = this.oauth.authorize(new URL(url, this.origin).searchParams);
      return location ? response.writeHead(302, { location }).end() : response.writeHead(400).end();
    }
    if (url === '/oauth/token' && headers['content-type'] === 'application/x-www-form-urlencoded')
      return this.replyUnlessFaulty(body, response, () => this.oauth.token(new URLSearchParams(body)));
    if (url !== '/graphql' || request.method !== 'POST') return response.writeHead(404).end('Not Found');

    const operation = this.log(JSON.parse(body));
    this.replyUnlessFaulty(body, response, () => (viewer ? this.perform(operation, viewer) : NOT_SIGNED_IN));
    operation.answered = response.writableEnded || response.destroyed;
  }

  private replyUnlessFaulty(body: string, response: ServerResponse, perform: () => [number, object]) {
    const [fault] = this.faults.filter((candidate) => candidate.catches(body));
    if (fault && !fault.takesEffect) return fault.strike(response);
    const [status, result] = perform();
    if (fault) fault.strike(response);
    else sendJson(response, status, result);
  }

  private log(operation: Operation) {
    const depths = this.requests.filter(({ answered }) => answered).map(({ depth }) => depth);
    const logged = { ...operation, depth: Math.max(0, ...depths) + 1, answered: false };
    this.requests.push(logged);
    return logged;
  }

  private perform(operation: Operation, viewer: User): [number, object] {
    const { result, mistakes } = execute(this.schema, this, viewer, operation);
    this.mistakes.push(...mistakes);
    const [error] = result.errors ?? [];
    if (!error) return [200, result];
    return [error.message.startsWith('Entity not found') ? this.notFoundStatus : 400, result];
  }

  private sendUpload(url: string, response: ServerResponse) {
    const upload = this.uploads.get(url.replace(/\?.*/, ''));
    if (!upload) response.writeHead(404).end();
    else if ('redirect' in upload) response.writeHead(302, { location: upload.redirect }).end();
    else response.writeHead(200, { 'content-type': 'image/png' }).end(upload);
  }
}

const NOT_SIGNED_IN: [number, object] = [
  401,
  { errors: [{ message: 'Authentication required', extensions: { code: 'AUTHENTICATION_ERROR' } }] },
];
