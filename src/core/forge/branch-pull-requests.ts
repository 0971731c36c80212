import { failed, isInterruption, messageOf } from '../../system/errors.ts';
import { cancellable } from '../../system/interruption.ts';
import { readRecords } from '../branches/index.ts';
import type { PullRequestStatus } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';
import { detectForge, pullRequestLabel } from './detect.ts';

export interface BranchPullRequest extends PullRequestStatus {
  /** `#42` or `!15`. */
  label: string;
}

type ByBranch = Map<string, BranchPullRequest>;

const SHORT_TIMEOUT = { seconds: 5, branches: 25 };

/** Each local branch's pull request, with its review and CI state, fetched in a batch. Empty where there is no forge. */
export async function pullRequestsOfBranches(
  project: Project,
  branches: readonly string[],
): Promise<ByBranch> {
  if (branches.length === 0 || detectForge(project) === null) return new Map();
  const [forge, records] = await Promise.all([project.services.forge(project), readRecords(project.repo)]);
  const fromForks = new Map(records.map(({ branch, forkRequest }) => [branch, forkRequest]));
  const statuses = await forge.requests.statuses(branches.map((branch) => fromForks.get(branch) ?? branch));
  const found: ByBranch = new Map();
  for (const branch of branches) {
    const status = statuses.get(fromForks.get(branch) ?? branch);
    if (status) found.set(branch, { ...status, label: pullRequestLabel(forge.site, status.number) });
  }
  return found;
}

/** For a command that is still of use without the forge. A failure becomes a warning that says what it costs. */
export async function pullRequestsIfReachable(
  project: Project,
  branches: readonly string[],
  consequence: string,
): Promise<ByBranch> {
  try {
    return await project.ui.track('Ask the forge', () => pullRequestsOfBranches(project, branches));
  } catch (error) {
    if (isInterruption(error)) throw error;
    project.ui.warn(`${consequence}. ${messageOf(error)}`);
    return new Map();
  }
}

/** For a command that only displays pull requests, which is not worth a long wait. */
export function pullRequestsToShow(project: Project, branches: readonly string[]): Promise<ByBranch> {
  const ask = (): Promise<ByBranch> =>
    pullRequestsIfReachable(project, branches, 'Pull requests are not shown');
  return withShortForgeTimeout(ask, branches.length);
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
