// A pull request's number means something only in one repository. When the base remote changes, as it does when a clone
// gains an `upstream`, a stored number would name a stranger's pull request there.
import { listRemotes } from '../../git/remotes.ts';
import { badUsage, type WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { WorktreeRecord } from '../branches/index.ts';
import type { ForgeSite } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';
import { detectForge } from './detect.ts';

/** The pull request that a branch was checked out from, if it is a copy of someone else's. */
export function forkRequestOf(
  project: Project,
  branch: string,
  record: WorktreeRecord | null,
): number | undefined {
  const site = record?.forkRequest === undefined ? null : detectForge(project);
  const { config } = project.repo;
  const remote = config.get(`branch.${branch}.remote`);
  const tracksPullRequest = /^refs\/(?!heads\/)/.test(config.get(`branch.${branch}.merge`) ?? '');
  if (site && tracksPullRequest && remote !== undefined && remote !== site.remote)
    throw otherRemoteError(site, `${branch} is a copy of a pull request on ${remote}`, remote);
  return record?.forkRequest;
}

/** Throws if a stored URL is of a pull request on another of the clone's remotes. */
export function refuseIfOnOtherRemote({ repo }: Project, site: ForgeSite, url: string): void {
  const isIn = (path: string): boolean => url.toLowerCase().includes(`/${path}/`.toLowerCase());
  if (isIn(`${site.owner}/${site.name}`)) return;
  const other = listRemotes(repo.config).find(
    ({ address }) => address && isIn(`${address.owner}/${address.name}`),
  );
  if (other) throw otherRemoteError(site, `This work began with ${url}`, other.name);
}

function otherRemoteError(site: ForgeSite, fact: string, remote: string): WtxError {
  return badUsage('other_repository', `${fact}, and pull requests now go to ${site.owner}/${site.name}.`, {
    hint: `To continue there, put this before the same command: WTX_UPSTREAM=${shellWord(remote)}`,
  });
}
