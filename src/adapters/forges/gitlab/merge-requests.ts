import * as z from 'zod';
import type { ChangeRequest, Fork } from '../../../core/contracts/forge-pull-requests.ts';
import { cloneUrl, requestOfBranch, REQUESTS_OF_A_NAME } from '../shared/branch-matching.ts';
import type { Query } from '../shared/client.ts';
import type { RequestDriver } from '../shared/driver.ts';
import { unlessNotFound } from '../shared/errors.ts';
import { poll } from '../shared/write-once.ts';
import type { GitLab } from './api.ts';
import { fullTitle, mergeRequest, toRequest } from './merge-request-fields.ts';
import { gitlabStatuses } from './statuses.ts';

const PREPARATION_WAIT_MS = 10_000;
const DEVELOPER = 30;

const access = z.object({ access_level: z.int() }).nullish();
const forkProject = z.object({
  http_url_to_repo: z.url(),
  ssh_url_to_repo: z.string(),
  permissions: z.object({ project_access: access, group_access: access }).optional(),
});

export function gitlabRequests(api: GitLab): RequestDriver {
  const { client } = api;
  const path = `${api.path}/merge_requests`;
  const get = async (number: number): Promise<ChangeRequest> => toRequest(await api.mergeRequest(number));
  const search = async (query: Query, limit?: number): Promise<ChangeRequest[]> =>
    (await client.all(path, mergeRequest, { ...query, order_by: 'created_at', sort: 'desc' }, limit)).map(
      toRequest,
    );

  return {
    get,
    find: async (branch) =>
      requestOfBranch(await search({ source_branch: branch, state: 'all' }, REQUESTS_OF_A_NAME)),
    list: ({ base, limit } = {}) => search({ target_branch: base, state: 'opened' }, limit),
    statuses: (keys) => gitlabStatuses(api, keys),
    fork: (number) => readFork(api, number),

    async create({ branch, base, title, body, draft = false }) {
      const fields = {
        source_branch: branch,
        target_branch: base,
        title: fullTitle(title, draft),
        description: body,
      };
      const request = toRequest(await client.write('POST', path, fields, mergeRequest));
      return request.head
        ? request
        : poll(
            () => get(request.number),
            ({ head }) => head !== '',
            PREPARATION_WAIT_MS,
          );
    },

    async edit(current, { title, body, base, draft }) {
      const isRenamed = title !== undefined || draft !== undefined;
      const fields = {
        title: isRenamed ? fullTitle(title ?? current.title, draft ?? current.draft) : undefined,
        description: body,
        target_branch: base,
      };
      await client.write('PUT', api.requestPath(current.number), fields, mergeRequest);
    },

    async close(number) {
      await client.write('PUT', api.requestPath(number), { state_event: 'close' }, mergeRequest);
    },
  };
}

async function readFork(api: GitLab, number: number): Promise<Fork | null> {
  const {
    source_project_id: source,
    target_project_id: target,
    allow_collaboration,
  } = await api.mergeRequest(number);
  if (source === null || source === target) return null;
  const fork = await unlessNotFound(api.client.get(`/projects/${source}`, forkProject));
  if (fork === null) return null;
  return {
    url: cloneUrl(api.site.remoteUrl, { https: fork.http_url_to_repo, ssh: fork.ssh_url_to_repo }),
    pushable:
      allow_collaboration === true ||
      Object.values(fork.permissions ?? {}).some((each) => (each?.access_level ?? 0) >= DEVELOPER),
  };
}
