import { failed, isInterruption, messageOf } from '../../system/errors.ts';
import { cancellable } from '../../system/interruption.ts';
import { readRecords } from '../branches/index.ts';
import type { Forge, PullRequestKey, PullRequestStatus } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';
import { detectForge, pullRequestLabel } from './detect.ts';

export interface BranchPullRequest extends PullRequestStatus {
  /** `#42` or `!15`. */
  label: string;
}

const SHORT_TIMEOUT = { seconds: 5, branches: 25 };

/** Each local branch's pull request, with its review and CI state, fetched in a batch. Empty where there is no forge. */
export async function pullRequestsOfBranches(
  project: Project,
  branches: readonly string[],
): Promise<Map<string, BranchPullRequest>> {
  if (branches.length === 0 || detectForge(project) === null) return new Map();
  const [forge, records] = await Promise.all([project.services.forge(project), readRecords(project.repo)]);
  const fromForks = new Map(records.map(({ branch, forkRequest }) => [branch, forkRequest]));
  const keyOf = (branch: string): PullRequestKey => fromForks.get(branch) ?? branch;
  const statuses = await forge.requests.statuses(branches.map(keyOf));
  return new Map(
    branches.flatMap((branch) => {
      const status = statuses.get(keyOf(branch));
      return status
        ? [[branch, { ...status, label: pullRequestLabel(forge.site, status.number) }] as const]
        : [];
    }),
  );
}

/** For a command that is still of use without the forge. A failure becomes a warning that says what it costs. */
export async function pullRequestsIfReachable(
  project: Project,
  branches: readonly string[],
  consequence: string,
): Promise<Map<string, BranchPullRequest>> {
  try {
    return await project.ui.track('Ask the forge', () => pullRequestsOfBranches(project, branches));
  } catch (error) {
    if (isInterruption(error)) throw error;
    project.ui.warn(`${consequence}. ${messageOf(error)}`);
    return new Map();
  }
}

/** For a command that only displays pull requests, which is not worth a long wait. */
export function pullRequestsToShow(
  project: Project,
  branches: readonly string[],
): Promise<Map<string, BranchPullRequest>> {
  return withShortForgeTimeout(
    () => pullRequestsIfReachable(project, branches, 'Pull requests are not shown'),
    branches.length,
  );
}

/** Makes the HTTP calls of `work` fail after a few seconds, and a few more for each further batch of branches. */
export async function withShortForgeTimeout<T>(work: () => Promise<T>, branchCount = 1): Promise<T> {
  const seconds = SHORT_TIMEOUT.seconds * Math.ceil(branchCount / SHORT_TIMEOUT.branches);
  const timeout = new AbortController();
  const tooSlow = failed('network_failed', `The forge did not answer in ${seconds} s.`);
  const timer = setTimeout(() => timeout.abort(tooSlow), seconds * 1000);
  try {
    return await cancellable(timeout.signal, work);
  } finally {
    clearTimeout(timer);
  }
}

/** Call this before deleting a branch, or the forge closes the pull requests stacked on it. Returns their numbers. */
export async function retargetStackedPullRequests(
  { requests }: Forge,
  branch: string,
  base: string,
): Promise<number[]> {
  const stacked = (await requests.list({ base: branch })).map(({ number }) => number);
  for (const number of stacked) await requests.update(number, { base });
  return stacked;
}
