// A rename changes nothing on a remote. wtx finds a remote branch and its pull request by the branch's name, so it would
// push a second branch afterwards, and open a second pull request.
import { readBranchRecord, readKnownBranches } from '../../core/branches/index.ts';
import { detectForge, openPullRequestOf } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { branchRef } from '../../git/refs.ts';
import { listRemotes } from '../../git/remotes.ts';
import type { Repository } from '../../git/repository.ts';
import { isInterruption, messageOf, refused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';

/** Refuses for a branch with an open pull request, and asks about one that is only pushed. */
export async function confirmIfPushed(
  project: Project,
  from: string,
  to: string,
  { isUndo }: { isUndo?: boolean },
): Promise<void> {
  const { repo, ui } = project;
  const [known, record] = await Promise.all([readKnownBranches(repo), readBranchRecord(repo, from)]);
  const remote =
    listRemotes(repo.config).find(({ name }) => known.tipOf(from, name) !== null)?.name ??
    remoteTracked(repo, from, from);
  // A fork's pull request is known by its number.
  if (remote === null || record?.forkRequest !== undefined) return;
  if (isUndo) {
    throw refused('changed_since', `${from} has been pushed under that name since.`, {
      hint: `To rename it all the same: wt rename ${shellWord(from)} ${shellWord(to)}`,
    });
  }
  const details = [
    `${remote}/${from} stays as it is, and the next push makes ${remote}/${to}.`,
    ...(await refuseOpenPullRequest(project, from, to)),
  ];
  const message = `${from} has been pushed. Rename it here all the same?`;
  if (!project.dryRun && !(await ui.confirm({ message, details, flag: '--yes' })))
    throw refused('declined', `${from} was left as it is.`);
  ui.warn(
    details.join(' '),
    `To delete the old one: git push ${shellWord(remote)} --delete ${shellWord(from)}`,
  );
}

/** The remote on which `branch` tracks a branch called `name`, if it does. */
export function remoteTracked({ config }: Repository, branch: string, name: string): string | null {
  const remote = config.get(`branch.${branch}.remote`) ?? '.';
  return remote !== '.' && config.get(`branch.${branch}.merge`) === branchRef(name) ? remote : null;
}

/** Returns what to tell the user if the forge could not be asked. */
async function refuseOpenPullRequest(project: Project, from: string, to: string): Promise<string[]> {
  if (detectForge(project) === null) return [];
  const open = await openPullRequestOf(project, from).catch((error: unknown) => {
    if (isInterruption(error)) throw error;
    return `wtx could not tell whether it has an open pull request, which would get no more commits: ${messageOf(error)}`;
  });
  if (open === null) return [];
  if (typeof open === 'string') return [open];
  throw refused(
    'request_open',
    `${from} has the open pull request ${open.label}, which cannot follow it to ${to}.`,
    {
      hint: `Merge or close it first: ${open.request.url}`,
    },
  );
}
