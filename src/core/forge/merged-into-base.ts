import { unlessDamaged } from '../../system/damaged-files.ts';
import { permanentBranches, readBranchRecord, readFinishJournal } from '../branches/index.ts';
import type { PullRequest } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';

/**
 * Whether a pull request has merged a branch where its work is meant to go: a base branch, the branch that it began from, or
 * the target that `finish` was given. Some teams first merge a branch into one such as `staging`, and that ends nothing.
 */
export async function isMergedIntoBase(
  project: Project,
  branch: string,
  { number, state, base }: Pick<PullRequest, 'number' | 'state' | 'base'>,
): Promise<boolean> {
  if (state !== 'merged') return false;
  if ((await permanentBranches(project)).includes(base)) return true;
  const record = await unlessDamaged(readBranchRecord(project.repo, branch));
  // A copy of someone's pull request has no other purpose than that pull request.
  if ([record?.base, record?.formerParent?.branch].includes(base) || record?.forkRequest === number)
    return true;
  const journal = await unlessDamaged(readFinishJournal(project.repo, branch));
  return journal?.target === base && journal.request?.number === number;
}
