import * as z from 'zod';
import type { PullRequest, PullRequestFork } from '../../../core/contracts/index.ts';
import { allPages, pageFields, pageOf } from '../../graphql-pages.ts';
import {
  forkCloneUrl,
  MOST_PULL_REQUESTS_PER_BRANCH,
  pickBranchPullRequest,
} from '../shared/branch-matching.ts';
import type { PullRequestDriver } from '../shared/driver.ts';
import { EMPTY_MUTATION_RESULT, type GitHubApi } from './api.ts';
import { NEWEST_FIRST, PULL_REQUEST_SELECTION } from './pull-request-fields.ts';
import { githubStatuses } from './statuses.ts';

const numbered = z.object({ number: z.int() });

const SEARCH = {
  declares: '$branch: String, $base: String, $states: [PullRequestState!], $first: Int!, $after: String',
  fields: `pullRequests(headRefName: $branch, baseRefName: $base, states: $states, first: $first, after: $after, ${NEWEST_FIRST})
    ${pageFields(PULL_REQUEST_SELECTION.fields)}`,
  schema: z.object({ pullRequests: pageOf(PULL_REQUEST_SELECTION.schema) }),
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
  const search = (
    filter: { branch?: string; base?: string; states?: string[] },
    limit = Infinity,
  ): Promise<PullRequest[]> =>
    allPages(
      async (after) =>
        (await api.repository(SEARCH, { ...filter, first: Math.min(limit, 100), after })).pullRequests,
      limit,
    );

  return {
    get: (number) => api.pullRequest(number, PULL_REQUEST_SELECTION),
    find: async (branch) => pickBranchPullRequest(await search({ branch }, MOST_PULL_REQUESTS_PER_BRANCH)),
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
      return api.pullRequest(number, PULL_REQUEST_SELECTION);
    },

    async edit({ number }, { draft, ...fields }) {
      if (Object.keys(fields).length > 0)
        await client.write('PATCH', `${path}/pulls/${number}`, fields, numbered);
      if (draft === undefined) return;
      const mutation = draft ? 'convertPullRequestToDraft' : 'markPullRequestReadyForReview';
      await api.mutate(mutation, { pullRequestId: await api.pullRequestId(number) }, EMPTY_MUTATION_RESULT);
    },

    async close(number) {
      await client.write('PATCH', `${path}/pulls/${number}`, { state: 'closed' }, numbered);
    },
  };
}

async function readFork(api: GitHubApi, number: number): Promise<PullRequestFork | null> {
  const {
    isCrossRepository,
    maintainerCanModify,
    headRepository: fork,
  } = await api.pullRequest(number, FORK);
  if (!isCrossRepository || fork === null) return null;
  return {
    url: forkCloneUrl(api.site.remoteUrl, { https: `${fork.url}.git`, ssh: fork.sshUrl }),
    pushable: maintainerCanModify || ['WRITE', 'MAINTAIN', 'ADMIN'].includes(fork.viewerPermission ?? ''),
  };
}
