import {
  detectForge,
  forgeWords,
  listStackedPullRequests,
  pullRequestLabel,
} from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import type { TrashEntry } from '../../core/trash/index.ts';

export interface PullRequestVerdict {
  /** The user's own open pull request, which goes with the branch. */
  own: { closing: NonNullable<TrashEntry['request']>; name: string; title: string } | null;
  /** Why a pull request needs the remote branch, to follow the words "it stays:". */
  keptBecause: string | null;
}

/** A forge closes every pull request from or onto a branch that is deleted, so it is asked first. Throws if it cannot be. */
export async function judgePullRequests(project: Project, branch: string): Promise<PullRequestVerdict> {
  const site = detectForge(project);
  if (site === null) return { own: null, keptBecause: null };
  const nameOf = (number: number): string => `${forgeWords(site).noun} ${pullRequestLabel(site, number)}`;
  const forge = await project.services.forge(project);
  const [found, { user }] = await Promise.all([forge.requests.find(branch), forge.identify()]);
  if (found?.state !== 'open') {
    // Without a pull request of its own, the branch names no base for the stacked ones to move to.
    const [stacked] = await listStackedPullRequests(forge, branch);
    return { own: null, keptBecause: stacked ? `${nameOf(stacked.number)} is stacked on it` : null };
  }
  const { number, url, base, title, author } = found;
  return author === user
    ? { own: { closing: { number, url, base }, name: nameOf(number), title }, keptBecause: null }
    : { own: null, keptBecause: `${nameOf(number)} is ${author}'s` };
}
