import * as z from 'zod';
import type { NewPullRequest, PullRequestFork } from '../../../core/contracts/index.ts';
import { allPages, pageFields, pageOf } from '../../graphql-pages.ts';
import type { QueryValues } from '../shared/client.ts';
import type { DriverPullRequest, OwnFork, PullRequestDriver } from '../shared/driver.ts';
import { isForgeRefusal } from '../shared/errors.ts';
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
  const search = (filter: QueryValues, limit = Infinity): Promise<DriverPullRequest[]> => {
    const values = { ...filter, first: Math.min(limit, 100) };
    return allPages(
      async (after) => (await api.repository(SEARCH, { ...values, after })).pullRequests,
      limit,
    );
  };

  return {
    get: (number) => api.pullRequest(number, PULL_REQUEST),
    find: async ({ branch, fork }) =>
      pickForBranch(
        await (fork ? searchInFork(api, branch, fork) : search({ branch }, MOST_PER_BRANCH)),
        fork,
      ),
    list: ({ base, limit } = {}) => search({ base, states: ['OPEN'] }, limit),
    statuses: (numbers, branches) => githubStatuses(api, numbers, branches),
    fork: (number) => readFork(api, number),

    async locateFork(address) {
      const query =
        'query($owner: String!, $name: String!) { repository(owner: $owner, name: $name) { nameWithOwner } }';
      const reply = z.object({ repository: z.object({ nameWithOwner: z.string() }) });
      const id = (await client.graphql(query, { ...address }, reply)).repository.nameWithOwner;
      const [owner = '', name = ''] = id.split('/');
      return { id, owner, name };
    },

    create: async (request, fork) => api.pullRequest(await createPull(api, request, fork), PULL_REQUEST),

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

/** GraphQL would list that branch of every fork, and a popular project has thousands that are called `patch-1`. */
async function searchInFork(api: GitHubApi, branch: string, fork: OwnFork): Promise<DriverPullRequest[]> {
  const query = { head: `${fork.owner}:${branch}`, state: 'all', sort: 'created', direction: 'desc' };
  const pulls = await api.client.all(`${api.path}/pulls`, numbered.extend({ state: z.string() }), query);
  const likely = pulls.filter(({ state }, index) => state === 'open' || index === 0);
  return Promise.all(likely.map(({ number }) => api.pullRequest(number, PULL_REQUEST)));
}

async function createPull(api: GitHubApi, request: NewPullRequest, fork: OwnFork | null): Promise<number> {
  const { branch, base, title, body, draft = false } = request;
  const post = async (source: object): Promise<number> =>
    (await api.client.write('POST', `${api.path}/pulls`, { base, title, body, draft, ...source }, numbered))
      .number;
  if (fork === null) return post({ head: branch });
  // The owner alone does not say which repository is meant when it has both.
  const hasSameOwner = fork.owner.toLowerCase() === api.site.owner.toLowerCase();
  const source = { head: `${fork.owner}:${branch}`, ...(hasSameOwner && { head_repo: fork.id }) };
  return post({ ...source, maintainer_can_modify: true }).catch((error: unknown) => {
    // An organisation's fork cannot let maintainers push.
    if (!isForgeRefusal(error, 422) || !/fork.collab/i.test(error.reason)) throw error;
    return post({ ...source, maintainer_can_modify: false });
  });
}

async function readFork(api: GitHubApi, number: number): Promise<PullRequestFork | null> {
  const { headRepository: fork, ...pull } = await api.pullRequest(number, FORK);
  if (!pull.isCrossRepository || fork === null) return null;
  return {
    url: forkCloneUrl(api.site.remoteUrl, { https: `${fork.url}.git`, ssh: fork.sshUrl }),
    pushable: pull.maintainerCanModify || MAY_PUSH.includes(fork.viewerPermission ?? ''),
  };
}
