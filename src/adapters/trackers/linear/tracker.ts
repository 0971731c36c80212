import type { Tracker, TrackerScope, TrackerUploads } from '../../../core/contracts/index.ts';
import { failed } from '../../../system/errors.ts';
import { httpRequest } from '../../../system/http.ts';
import { linearAgentPanel } from './agent/panel.ts';
import type { LinearApp } from './agent/stored-app.ts';
import { appCredential } from './agent/tokens.ts';
import { linearBoard } from './board.ts';
import { isLinearItself, isPrivateChannel, keyCredential, LinearClient } from './client.ts';
import { createIssue, resolveDraftIds } from './create.ts';
import { readIssue } from './read.ts';
import { searchIssues } from './search.ts';
import { linearSessionFor } from './session.ts';
import { rehearseIssueWrites, writeIssue } from './write.ts';

const MOST_REDIRECTS = 5;
const DOWNLOAD_TIMEOUT_MS = 15_000;

/** Tickets go through a personal key where there is one, and else through the app. Only the app has a panel. */
export function linearTracker(
  scope: TrackerScope,
  key: string | null,
  app: LinearApp | null,
): Tracker | null {
  const ofApp = app && appCredential(scope.settings.linear, app);
  const credential = key === null ? ofApp : keyCredential(key);
  if (credential === null) return null;
  const session = linearSessionFor(scope, credential);
  const panel = ofApp ? linearAgentPanel(new LinearClient(scope.settings.linear, ofApp)) : undefined;
  return {
    get: (id, options) => readIssue(session, id.toUpperCase(), options?.retry ?? true),
    search: (query) => searchIssues(session.client, query),
    create: (draft) => createIssue(scope, session, draft),
    write: (id, writes) => writeIssue(session, id.toUpperCase(), writes),
    rehearseWrite: (id, writes) => rehearseIssueWrites(session.client, id.toUpperCase(), writes),
    rehearseCreate: async (draft) => (await resolveDraftIds(scope, session, draft)).teamKey,
    board: { ...linearBoard(session.client), panel },
    uploads: linearUploads(session.client),
  };
}

/** The key of a custom endpoint must not go to Linear's servers, so such an endpoint serves its own uploads. */
function linearUploads({ url: api, credential }: LinearClient): TrackerUploads {
  const origin = isLinearItself(api) ? 'https://uploads.linear.app' : api.origin;
  return {
    origin,
    async download(address) {
      let url = new URL(address);
      for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects += 1) {
        const headers = url.origin === origin ? { authorization: await credential.header() } : undefined;
        const reply = await httpRequest(url.href, { headers, timeoutMs: DOWNLOAD_TIMEOUT_MS });
        if (reply.status === 200)
          return { contentType: reply.headers.get('content-type') ?? '', content: reply.body };
        const location = reply.headers.get('location');
        if (location === null || !URL.canParse(location, url.href))
          throw failed('download_failed', `HTTP ${reply.status}.`);
        url = new URL(location, url);
        if (!isPrivateChannel(url) || (url.protocol !== api.protocol && api.protocol === 'https:')) break;
      }
      throw failed('download_failed', 'It redirects too often, or away from https.');
    },
  };
}
