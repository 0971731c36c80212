// Gitea cannot list pull requests by their branch, so they are searched for, where they most likely are first.
import type { BranchLocation, DriverPullRequest } from '../shared/driver.ts';
import { unlessNotFound } from '../shared/errors.ts';
import { pickForBranch } from '../shared/pull-requests.ts';
import { askForEach, branchInPath, listOf, type GiteaApi } from './api.ts';
import { fromGiteaPull, giteaPull, withFinalHead } from './pull-request-fields.ts';

const RECENTLY_ENDED = 100;

/** Each branch's open pull request, else its latest. A branch with none is left out. */
export async function findGiteaPullRequests(
  api: GiteaApi,
  branches: readonly BranchLocation[],
): Promise<Map<string, DriverPullRequest>> {
  const found = new Map<string, DriverPullRequest>();
  const missing = (): BranchLocation[] => branches.filter(({ branch }) => !found.has(branch));
  const lookIn = (requests: DriverPullRequest[]): void => {
    for (const { branch, fork } of missing()) {
      const named = requests.filter((each) => each.branch === branch);
      const chosen = pickForBranch(
        named.toSorted((a, b) => b.number - a.number),
        fork,
      );
      if (chosen !== null) found.set(branch, chosen);
    }
  };
  if (branches.length === 0) return found;

  const path = `${api.path}/pulls`;
  for await (const page of api.pages(path, listOf(giteaPull), { state: 'open' })) {
    lookIn(page.map(fromGiteaPull));
    if (missing().length === 0) return found;
  }
  const ended = await api.all(
    path,
    listOf(giteaPull),
    { state: 'closed', sort: 'recentupdate' },
    RECENTLY_ENDED,
  );
  lookIn(ended.map(fromGiteaPull));
  if (ended.length === RECENTLY_ENDED && missing().length > 0)
    lookIn(await intoDefaultBranch(api, missing()));

  const finals = await askForEach([...found.values()], (request) => withFinalHead(api, request));
  return new Map(finals.map((request) => [request.branch, request]));
}

/** This call reaches back without limit, but it needs the base, and gives one pull request of several at will. */
async function intoDefaultBranch(
  api: GiteaApi,
  branches: readonly BranchLocation[],
): Promise<DriverPullRequest[]> {
  const base = encodeURIComponent((await api.repository()).default_branch);
  const found = await askForEach(branches, ({ branch, fork }) => {
    const head = `${fork ? `${encodeURIComponent(fork.owner)}:` : ''}${branchInPath(branch)}`;
    return unlessNotFound(api.client.get(`${api.path}/pulls/${base}/${head}`, giteaPull));
  });
  return found.flatMap((pull) => (pull ? fromGiteaPull(pull) : []));
}
