// Finding and opening a pull request from the user's own fork.
import * as z from 'zod';
import type { RepositoryName } from '../../../core/contracts/index.ts';
import { sameName } from '../../../system/text.ts';
import type { OwnFork } from '../shared/driver.ts';
import { isForgeRefusal } from '../shared/errors.ts';
import type { GitHubApi } from './api.ts';

const FULL_NAME =
  'query($owner: String!, $name: String!) { repository(owner: $owner, name: $name) { nameWithOwner } }';
const fullName = z.object({ repository: z.object({ nameWithOwner: z.string() }) });
const listed = z.object({ number: z.int(), state: z.string() });

export async function locateGithubFork({ client }: GitHubApi, address: RepositoryName): Promise<OwnFork> {
  const id = (await client.graphql(FULL_NAME, { ...address }, fullName)).repository.nameWithOwner;
  const [owner = '', name = ''] = id.split('/');
  return { id, owner, name };
}

/**
 * The numbers of the branch's open pull requests and of its latest, newest first. GraphQL would list that branch of
 * every fork, and a popular project has thousands that are called `patch-1`.
 */
export async function numbersFromFork(api: GitHubApi, branch: string, fork: OwnFork): Promise<number[]> {
  const query = { head: `${fork.owner}:${branch}`, state: 'all', sort: 'created', direction: 'desc' };
  const pulls = await api.client.all(`${api.path}/pulls`, listed, query);
  return pulls.filter(({ state }, index) => state === 'open' || index === 0).map(({ number }) => number);
}

/** `post` opens a pull request, given the fields that say where it comes from. */
export function openFromFork<T>(
  { site }: GitHubApi,
  branch: string,
  fork: OwnFork,
  post: (source: object) => Promise<T>,
): Promise<T> {
  // The owner alone does not say which repository is meant when it has both.
  const hasSameOwner = sameName(fork.owner, site.owner);
  const source = { head: `${fork.owner}:${branch}`, ...(hasSameOwner && { head_repo: fork.id }) };
  return post({ ...source, maintainer_can_modify: true }).catch((error: unknown) => {
    // An organisation's fork cannot let maintainers push.
    if (!isForgeRefusal(error, 422) || !/fork.collab/i.test(error.reason)) throw error;
    return post({ ...source, maintainer_can_modify: false });
  });
}
