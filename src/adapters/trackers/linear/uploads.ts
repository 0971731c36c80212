import type { TrackerUploads } from '../../../core/contracts/index.ts';
import { failed } from '../../../system/errors.ts';
import { httpRequest } from '../../../system/http.ts';
import { isPrivateChannel, LINEAR_API, type LinearClient } from './client.ts';

const MOST_REDIRECTS = 5;
const TIMEOUT_MS = 15_000;

/** The key of a custom endpoint must not go to Linear's servers, so such an endpoint serves its own uploads. */
export function linearUploads({ url: api, authorization }: LinearClient): TrackerUploads {
  const origin = api.origin === new URL(LINEAR_API).origin ? 'https://uploads.linear.app' : api.origin;
  return {
    origin,
    async download(address) {
      let url = new URL(address);
      for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects += 1) {
        const headers = url.origin === origin ? { authorization } : undefined;
        const reply = await httpRequest(url.href, { headers, timeoutMs: TIMEOUT_MS });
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
