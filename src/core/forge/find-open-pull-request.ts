import { badUsage } from '../../system/errors.ts';
import { readBranchRecord } from '../branches/index.ts';
import type { Forge, PullRequest } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';
import { pullRequestLabel } from './detect.ts';
import { choosePullRequest } from './pull-request-reference.ts';
import { forkRequestOf } from './stored-numbers.ts';

/** An open pull request, with the forge that holds it. */
export interface PullRequestTarget {
  forge: Forge;
  request: PullRequest;
  /** `#42` or `!15`. */
  label: string;
}

export function requireOpenPullRequest(forge: Forge, request: PullRequest): PullRequestTarget {
  const label = pullRequestLabel(forge.site, request.number);
  if (request.state === 'open') return { forge, request, label };
  throw badUsage('request_not_open', `${label} is ${request.state}.`, { hint: `See it at ${request.url}` });
}

/** The pull request that a reference names, or that the user picks. */
export async function findOpenPullRequest(project: Project, reference?: string): Promise<PullRequestTarget> {
  const forge = await project.services.forge(project);
  return requireOpenPullRequest(forge, await choosePullRequest(project, forge, reference));
}

/** A local branch's open pull request. For a copy of a fork's branch, the one that it was checked out from. */
export async function openPullRequestOf(project: Project, branch: string): Promise<PullRequestTarget | null> {
  const forge = await project.services.forge(project);
  const number = forkRequestOf(project, branch, await readBranchRecord(project.repo, branch));
  const request = await (number === undefined ? forge.requests.find(branch) : forge.requests.get(number));
  return request?.state === 'open' ? requireOpenPullRequest(forge, request) : null;
}
