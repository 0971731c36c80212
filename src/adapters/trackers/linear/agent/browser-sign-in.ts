// OAuth's code flow with PKCE: an admin approves the app in a browser, which brings the code back to loopback.
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { TrackerScope } from '../../../../core/contracts/index.ts';
import { openInBrowser } from '../../../../system/browser.ts';
import { failed, hasCode, interrupted, messageOf } from '../../../../system/errors.ts';
import { interruption } from '../../../../system/interruption.ts';
import { singleLine } from '../../../../system/text.ts';
import { isLinearItself, linearApiUrl } from '../client.ts';
import { linearAppRejected } from '../errors.ts';
import type { LinearApp } from './stored-app.ts';
import { LINEAR_APP_SCOPES, requestToken, type LinearAppClient } from './tokens.ts';

const CALLBACK_PATH = '/callback';
const WAIT_MS = 600_000;

/** It must be among the app's callback URLs in Linear. */
function callbackUrl(port: number): string {
  return `http://localhost:${port}${CALLBACK_PATH}`;
}

export async function signInThroughBrowser(
  { settings, ui }: TrackerScope,
  client: LinearAppClient,
  wantedPort: number,
): Promise<LinearApp> {
  const api = linearApiUrl(settings.linear);
  const [state, verifier] = [randomText(), randomText()];
  const server = createServer();
  const redirect = callbackUrl(await listenOnLoopback(server, wantedPort));
  try {
    const answered = waitForCallback(server, state);
    const page = new URL('/oauth/authorize', isLinearItself(api) ? 'https://linear.app' : api);
    page.search = new URLSearchParams({
      client_id: client.clientId,
      redirect_uri: redirect,
      response_type: 'code',
      scope: LINEAR_APP_SCOPES,
      actor: 'app',
      // Without it, an app that is installed already gets a page with no way back to wtx.
      prompt: 'consent',
      state,
      code_challenge: createHash('sha256').update(verifier).digest('base64url'),
      code_challenge_method: 'S256',
    }).toString();
    ui.note(`The app's callback URLs must include ${redirect}`);
    ui.note(`Approve the app as an admin of the workspace, at:\n${page.href}`);
    // On a server there is no browser, and the address above will do.
    if (ui.interactive) await openInBrowser(page.href).catch(() => undefined);
    const answer = await answered;
    const code = answer.get('code');
    if (code === null) throw linearAppRejected(singleLine(answer.get('error') ?? 'it sent no code'));
    const grant = {
      grant_type: 'authorization_code',
      code,
      redirect_uri: redirect,
      code_verifier: verifier,
    } as const;
    return await requestToken(settings.linear, client, grant);
  } finally {
    server.close().closeAllConnections();
  }
}

async function listenOnLoopback(server: Server, port: number): Promise<number> {
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  } catch (error) {
    const reason = hasCode(error, 'EADDRINUSE') ? 'it is in use' : messageOf(error);
    throw failed('cannot_listen', `Could not listen for the browser on port ${port}: ${reason}.`, {
      hint: "Choose another with --port, and add it to the app's callback URLs.",
    });
  }
  const bound = server.address();
  return typeof bound === 'object' && bound !== null ? bound.port : port;
}

/** Any page can send the browser here, so a request without this sign-in's `state` is turned away and ends nothing. */
function waitForCallback(server: Server, state: string): Promise<URLSearchParams> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(linearAppRejected('nobody approved it in 10 minutes')), WAIT_MS);
    const giveUp = (): void => reject(interrupted());
    interruption.addEventListener('abort', giveUp, { once: true });
    server.once('close', () => {
      clearTimeout(timer);
      interruption.removeEventListener('abort', giveUp);
    });
    server.on('request', (request, response) => {
      const [path, query] = (request.url ?? '').split('?');
      const answer = new URLSearchParams(query);
      const isOurs = path === CALLBACK_PATH && answer.get('state') === state;
      response.writeHead(isOurs ? 200 : 400, { 'content-type': 'text/plain; charset=utf-8' });
      if (isOurs) response.end('You can close this tab, and go back to wtx.\n', () => resolve(answer));
      else response.end('This is not the sign-in that wtx is waiting for.\n');
    });
  });
}

function randomText(): string {
  return randomBytes(32).toString('base64url');
}
