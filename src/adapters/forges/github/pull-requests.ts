import * as z from 'zod';
import type { PullRequestFork } from '../../../core/contracts/index.ts';
import { allPages, pageFields, pageOf } from '../../graphql-pages.ts';
import type { QueryValues } from '../shared/client.ts';
import type { DriverPullRequest, PullRequestDriver } from '../shared/driver.ts';
import { forkCloneUrl, MOST_PER_BRANCH, pickForBranch } from '../shared/pull-requests.ts';
import { allowsPushing, NO_FIELDS, type GitHubApi } from './api.ts';
import { locateGithubFork, numbersFromFork, openFromFork } from './from-fork.ts';
import { NEWEST_FIRST, PULL_REQUEST } from './pull-request-fields.ts';
import { githubStatuses } from './statuses.ts';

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
  const search = (filter: QueryValues, limit = Infinity): Promise<DriverPullRequest[]> => {
    const values = { ...filter, first: Math.min(limit, 100) };
    return allPages(
      async (after) => (await api.repository(SEARCH, { ...values, after })).pullRequests,
      limit,
    );
  };

  const get = (number: number): Promise<DriverPullRequest> => api.pullRequest(number, PULL_REQUEST);

  return {
    get,
    async find({ branch, fork }) {
      if (fork === null) return pickForBranch(await search({ branch }, MOST_PER_BRANCH), null);
      return pickForBranch(await Promise.all((await numbersFromFork(api, branch, fork)).map(get)), fork);
    },
    list: ({ base, limit } = {}) => search({ base, states: ['OPEN'] }, limit),
    statuses: (numbers, branches) => githubStatuses(api, numbers, branches),
    fork: (number) => readFork(api, number),

    locateFork: (address) => locateGithubFork(api, address),

    async create({ branch, base, title, body, draft = false }, fork) {
      const post = (source: object): Promise<z.infer<typeof numbered>> =>
        client.write('POST', `${path}/pulls`, { base, title, body, draft, ...source }, numbered);
      return get((await (fork ? openFromFork(api, branch, fork, post) : post({ head: branch }))).number);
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
    pushable: pull.maintainerCanModify || allowsPushing(fork.viewerPermission),
  };
}
