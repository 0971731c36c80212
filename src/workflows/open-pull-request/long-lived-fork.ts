// A fork whose base has commits of its own may be where its users ship, with `upstream` only as a source of updates.
// A pull request in the project would then publish their work there, and cannot be taken back.
//
//     M───U           upstream/main
//      ╲
//       F───B         origin/main at F, and the branch
import { baseBranch, refreshFromRemote } from '../../core/branches/index.ts';
import type { ForgeSite } from '../../core/contracts/index.ts';
import { forgeWords } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { hasCommitsBeyond } from '../../git/commits.ts';
import { remoteRef } from '../../git/refs.ts';
import { chosenBaseRemote } from '../../git/remote-roles.ts';
import { originRemote } from '../../git/remotes.ts';
import { badUsage } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';

/** Call it before opening a pull request. Only a remote's name speaks for the project here, and that is too little. */
export async function refuseIfForkMayBeLongLived(project: Project, site: ForgeSite): Promise<void> {
  const { repo } = project;
  const fork = originRemote(repo.config)?.name ?? site.remote;
  if (fork === site.remote || chosenBaseRemote(repo) !== undefined) return;
  const base = await baseBranch(project);
  const hasOwnCommits = (): Promise<boolean> =>
    hasCommitsBeyond(repo.commonDir, remoteRef(fork, base), [remoteRef(site.remote, base)]);
  if (!(await hasOwnCommits())) return;
  // The fork may only have been synced, or reset, since the last fetch.
  for (const remote of [fork, site.remote]) await refreshFromRemote(project, remote, [base]);
  if (!(await hasOwnCommits())) return;

  const { noun } = forgeWords(site);
  const message = `${fork}/${base} has commits that ${site.remote}/${base} lacks, so wtx cannot tell which of the two should get the ${noun}.`;
  const hint = [
    `To keep ${noun}s in your fork, add this to your settings: upstream: ${fork}`,
    `To send them to ${site.owner}/${site.name}, add: upstream: ${site.remote}`,
    `For one run, put WTX_UPSTREAM=${shellWord(fork)} or WTX_UPSTREAM=${shellWord(site.remote)} before the same command.`,
  ].join('\n');
  throw badUsage('upstream_unclear', message, { hint });
}
