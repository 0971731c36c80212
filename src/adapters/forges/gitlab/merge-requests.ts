import * as z from 'zod';
import type { PullRequestFork } from '../../../core/contracts/index.ts';
import type { RestQuery } from '../shared/client.ts';
import type { DriverPullRequest, PullRequestDriver } from '../shared/driver.ts';
import { unlessNotFound } from '../shared/errors.ts';
import { forkCloneUrl, MOST_PER_BRANCH, pickForBranch } from '../shared/pull-requests.ts';
import { pollForge } from '../shared/write-once.ts';
import { gitlabPermissions, isDeveloper, type GitLabApi } from './api.ts';
import { fromMergeRequest, gitlabMergeRequest, withDraftPrefix } from './merge-request-fields.ts';
import { gitlabStatuses } from './statuses.ts';

const PREPARATION_WAIT_MS = 10_000;

const forkProject = z.object({
  http_url_to_repo: z.url(),
  ssh_url_to_repo: z.string(),
  permissions: gitlabPermissions,
});

export function gitlabMergeRequests(api: GitLabApi): PullRequestDriver {
  const { client } = api;
  const path = `${api.path}/merge_requests`;
  const get = (number: number): Promise<DriverPullRequest> => api.mergeRequest(number).then(fromMergeRequest);
  async function search(filter: RestQuery, limit?: number): Promise<DriverPullRequest[]> {
    const query = { ...filter, order_by: 'created_at', sort: 'desc' };
    return (await client.all(path, gitlabMergeRequest, query, limit)).map(fromMergeRequest);
  }

  return {
    get,
    find: async ({ branch, fork }) =>
      pickForBranch(
        await search({ source_branch: branch, source_project_id: fork?.id, state: 'all' }, MOST_PER_BRANCH),
        fork,
      ),
    list: ({ base, limit } = {}) => search({ target_branch: base, state: 'opened' }, limit),
    statuses: (numbers, branches) => gitlabStatuses(api, numbers, branches),
    fork: (number) => readFork(api, number),

    async locateFork({ owner, name }) {
      const { id } = await client.get(
        `/projects/${encodeURIComponent(`${owner}/${name}`)}`,
        z.object({ id: z.int() }),
      );
      return { id: String(id), owner, name };
    },

    async create({ branch, base, title, body, draft = false }, fork) {
      const text = { title: withDraftPrefix(title, draft), description: body };
      // A fork's merge request is opened in the fork, and belongs to the project from then on.
      const across = fork && { target_project_id: (await api.project()).id, allow_collaboration: true };
      const fields = { source_branch: branch, target_branch: base, ...text, ...across };
      const from = fork ? `/projects/${fork.id}/merge_requests` : path;
      const request = fromMergeRequest(await client.write('POST', from, fields, gitlabMergeRequest));
      const read = (): Promise<DriverPullRequest> => get(request.number);
      return request.head ? request : pollForge(read, ({ head }) => head !== '', PREPARATION_WAIT_MS);
    },

    async edit(current, { title, body, base, draft }) {
      const isRenamed = title !== undefined || draft !== undefined;
      const fields = {
        title: isRenamed ? withDraftPrefix(title ?? current.title, draft ?? current.draft) : undefined,
        description: body,
        target_branch: base,
      };
      await client.write('PUT', api.requestPath(current.number), fields, gitlabMergeRequest);
    },

    async close(number) {
      await client.write('PUT', api.requestPath(number), { state_event: 'close' }, gitlabMergeRequest);
    },
  };
}

async function readFork(api: GitLabApi, number: number): Promise<PullRequestFork | null> {
  const request = await api.mergeRequest(number);
  const source = request.source_project_id;
  if (source === null || source === request.target_project_id) return null;
  const fork = await unlessNotFound(api.client.get(`/projects/${source}`, forkProject));
  if (fork === null) return null;
  return {
    url: forkCloneUrl(api.site.remoteUrl, { https: fork.http_url_to_repo, ssh: fork.ssh_url_to_repo }),
    pushable: request.allow_collaboration === true || isDeveloper(fork.permissions),
  };
}
