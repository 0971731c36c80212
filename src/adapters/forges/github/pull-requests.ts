import * as z from 'zod';
import type { ChangeRequest, Fork } from '../../../core/contracts/forge-pull-requests.ts';
import { cloneUrl, requestOfBranch, REQUESTS_OF_A_NAME } from '../shared/branch-matching.ts';
import type { RequestDriver } from '../shared/driver.ts';
import { allPages, NO_RESULT, PAGE_INFO, pageOf, type GitHub } from './api.ts';
import { NEWEST_FIRST, REQUEST } from './pull-request-fields.ts';
import { githubStatuses } from './statuses.ts';

const numbered = z.object({ number: z.int() });

const SEARCH = {
  declares: '$branch: String, $base: String, $states: [PullRequestState!], $first: Int!, $after: String',
  fields: `pullRequests(headRefName: $branch, baseRefName: $base, states: $states, first: $first, after: $after, ${NEWEST_FIRST}) {
    ${PAGE_INFO} nodes { ${REQUEST.fields} }
  }`,
  schema: z.object({ pullRequests: pageOf(REQUEST.schema) }),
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

export function githubRequests(api: GitHub): RequestDriver {
  const { client, path } = api;
  const search = (
    filter: { branch?: string; base?: string; states?: string[] },
    limit = Infinity,
  ): Promise<ChangeRequest[]> =>
    allPages(
      async (after) =>
        (await api.repository(SEARCH, { ...filter, first: Math.min(limit, 100), after })).pullRequests,
      limit,
    );

  return {
    get: (number) => api.pullRequest(number, REQUEST),
    find: async (branch) => requestOfBranch(await search({ branch }, REQUESTS_OF_A_NAME)),
    list: ({ base, limit } = {}) => search({ base, states: ['OPEN'] }, limit),
    statuses: (keys) => githubStatuses(api, keys),
    fork: (number) => readFork(api, number),

    async create({ branch, base, title, body, draft = false }) {
      const { number } = await client.write(
        'POST',
        `${path}/pulls`,
        { head: branch, base, title, body, draft },
        numbered,
      );
      return api.pullRequest(number, REQUEST);
    },

    async edit({ number }, { draft, ...fields }) {
      if (Object.keys(fields).length > 0)
        await client.write('PATCH', `${path}/pulls/${number}`, fields, numbered);
      if (draft === undefined) return;
      const mutation = draft ? 'convertPullRequestToDraft' : 'markPullRequestReadyForReview';
      await api.mutate(mutation, { pullRequestId: await api.pullRequestId(number) }, NO_RESULT);
    },

    async close(number) {
      await client.write('PATCH', `${path}/pulls/${number}`, { state: 'closed' }, numbered);
    },
  };
}

async function readFork(api: GitHub, number: number): Promise<Fork | null> {
  const {
    isCrossRepository,
    maintainerCanModify,
    headRepository: fork,
  } = await api.pullRequest(number, FORK);
  if (!isCrossRepository || fork === null) return null;
  return {
    url: cloneUrl(api.site.remoteUrl, { https: `${fork.url}.git`, ssh: fork.sshUrl }),
    pushable: maintainerCanModify || ['WRITE', 'MAINTAIN', 'ADMIN'].includes(fork.viewerPermission ?? ''),
  };
}
