// GitHub's own stacks of pull requests, which only `merge-async` can merge or queue.
import * as z from 'zod';
import { ForgeRefusal, unlessRefused } from '../shared/errors.ts';
import { pollForge } from '../shared/write-once.ts';
import type { GitHubApi } from './api.ts';

const MERGE_WAIT_MS = 120_000;

const base = z.object({ ref: z.string() });
const stackedPull = z.object({ base, stack: z.object({ base }).nullish() });
const asyncMerge = z.object({
  status: z.enum(['pending', 'merged', 'enqueued', 'failed']),
  details: z.object({ message: z.string(), uuid: z.string().optional() }),
});

/**
 * Null outside a stack. `below` is the branch of the next pull request down, and null at the bottom. It is read by REST,
 * since a server without stacks would reject a whole query that names the field.
 */
export async function readStack(api: GitHubApi, number: number): Promise<{ below: string | null } | null> {
  const { base, stack } = await api.client.get(`${api.path}/pulls/${number}`, stackedPull);
  return stack ? { below: stack.base.ref === base.ref ? null : base.ref } : null;
}

/** GitHub accepts the call whatever the branch's rules say, so a refusal shows only in the result. */
export async function mergeInStack(api: GitHubApi, number: number, body: object): Promise<void> {
  const path = `${api.path}/pulls/${number}/merge-async`;
  // A 409 means that an earlier call is still at work, and reading the pull request back will tell how it ends.
  const accepted = await unlessRefused(api.client.write('PUT', path, body, asyncMerge), 409);
  const uuid = accepted?.details.uuid;
  const read = (id: string) => () => api.client.get(`${path}/${encodeURIComponent(id)}`, asyncMerge);
  const result =
    uuid === undefined
      ? accepted
      : await pollForge(read(uuid), ({ status }) => status !== 'pending', MERGE_WAIT_MS);
  if (result?.status === 'failed') throw new ForgeRefusal(api.site, 405, result.details.message);
}
