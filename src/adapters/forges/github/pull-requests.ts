import * as z from 'zod';
import type { PullRequest, PullRequestFork } from '../../../core/contracts/index.ts';
import { allPages, pageFields, pageOf } from '../../graphql-pages.ts';
import type { QueryValues } from '../shared/client.ts';
import type { PullRequestDriver } from '../shared/driver.ts';
import { forkCloneUrl, MOST_PER_BRANCH, pickForBranch } from '../shared/pull-requests.ts';
import { NO_FIELDS, type GitHubApi } from './api.ts';
import { NEWEST_FIRST, PULL_REQUEST } from './pull-request-fields.ts';
import { githubStatuses } from './statuses.ts';

const MAY_PUSH = ['WRITE', 'MAINTAIN', 'ADMIN'];
const numbered = z.object({ number: z.int() });

const SEARCH = {
  declares: '$branch: String, $base: String, $states: [PullRequestState!], $first: Int!, $after: String',
  fields: `pullRequests(headRefName: $branch, baseRefName: $base, states: $states, first: $first, after: $after, ${NEWEST_FIRST})
    ${pageFields(PULL_REQUEST.fields)}`,
  schema: z.object({ pullRequests: pageOf(PULL_REQUEST.schema) }),
};

const FORK = {
  fields: 'isCrossRepository maintainerCanModify headRepository { url sshUrl viewerPermission }',
  schema: z.object({
    isCrossRepository: z.boolean(),
    maintainerCanModify: z.boolean(),
    headRepository: z
      .object({ url: z.url(), sshUrl: z.string(), viewerPermission: z.string().nullable() })
      .nullable(),
  }),
};

export function githubPullRequests(api: GitHubApi): PullRequestDriver {
  const { client, path } = api;
  const search = (filter: QueryValues, limit = Infinity): Promise<PullRequest[]> => {
    const values = { ...filter, first: Math.min(limit, 100) };
    return allPages(
      async (after) => (await api.repository(SEARCH, { ...values, after })).pullRequests,
      limit,
    );
  };

  return {
    get: (number) => api.pullRequest(number, PULL_REQUEST),
    find: async (branch) => pickForBranch(await search({ branch }, MOST_PER_BRANCH)),
    list: ({ base, limit } = {}) => search({ base, states: ['OPEN'] }, limit),
    statuses: (keys) => githubStatuses(api, keys),
    fork: (number) => readFork(api, number),

    async create({ branch, base, title, body, draft = false }) {
      const fields = { head: branch, base, title, body, draft };
      const { number } = await client.write('POST', `${path}/pulls`, fields, numbered);
      return api.pullRequest(number, PULL_REQUEST);
    },

    async edit({ number }, { draft, ...fields }) {
      if (Object.keys(fields).length > 0)
        await client.write('PATCH', `${path}/pulls/${number}`, fields, numbered);
      if (draft === undefined) return;
      const mutation = draft ? 'convertPullRequestToDraft' : 'markPullRequestReadyForReview';
      await api.mutate(mutation, { pullRequestId: await api.pullRequestId(number) }, NO_FIELDS);
    },

    async close(number) {
      await client.write('PATCH', `${path}/pulls/${number}`, { state: 'closed' }, numbered);
    },
  };
}

async function readFork(api: GitHubApi, number: number): Promise<PullRequestFork | null> {
  const { headRepository: fork, ...pull } = await api.pullRequest(number, FORK);
  if (!pull.isCrossRepository || fork === null) return null;
  return {
    url: forkCloneUrl(api.site.remoteUrl, { https: `${fork.url}.git`, ssh: fork.sshUrl }),
    pushable: pull.maintainerCanModify || MAY_PUSH.includes(fork.viewerPermission ?? ''),
  };
}
