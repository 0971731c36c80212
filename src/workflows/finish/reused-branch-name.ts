// A branch's name can be used again, so a job or a request of that name may be about other commits.
import { hasWorkOf } from '../../git/containment.ts';
import { branchRef, isAncestor, listRefs, resolveCommit } from '../../git/refs.ts';
import type { Forge } from '../../core/contracts/forge.ts';
import type { PullRequest } from '../../core/contracts/forge-pull-requests.ts';
import type { Project } from '../../core/project/project.ts';
import { baseRefNames } from '../../core/branches/base-branch.ts';
import type { FinishJournal } from '../../core/branches/finish-journal.ts';
import type { FinishOptions } from './options.ts';
import type { FinishSubject } from './find-subject.ts';

/** Whether a merged job is still the one meant, and not an earlier use of the same branch name. */
export async function canResumeFinish(
  { repo }: Project,
  job: FinishJournal,
  { request }: FinishSubject,
  localTip: string | null,
): Promise<boolean> {
  if (job.merged === null) return false;
  if (request !== null) return request.number === job.request?.number;
  if (localTip === null || localTip === job.merged.head) return true;
  // With later commits, a complete job has nothing left to do, and one that failed must not hold them up for ever.
  if (job.complete || job.cleanup.some(({ status }) => status === 'failed')) return false;
  return isEitherAnAncestor(repo.commonDir, localTip, job.merged.head);
}

/** Whether someone has since reset the target to before the job's merge, so that the branch is unmerged again. */
export async function wasMergeUndone(
  { repo }: Project,
  { merged, method, target }: FinishJournal,
): Promise<boolean> {
  if (!merged?.commit || method === 'pr') return false;
  for (const { commit: tip } of await listRefs(repo.commonDir, ...baseRefNames(repo, target)))
    if (await hasWorkOf(repo.commonDir, tip, merged.commit)) return false;
  // A target that is gone, as a stack's parent is once it has been finished, tells nothing.
  return (await resolveCommit(repo.commonDir, branchRef(target))) !== null;
}

/** The branch's open request, or a merged one that is of these commits and not of an earlier branch of this name. */
export async function findCurrentPullRequest(
  { repo }: Project,
  forge: Forge,
  { branch, localTip }: { branch: string; localTip: string | null },
  { again }: FinishOptions,
): Promise<PullRequest | null> {
  const request = await forge.requests.find(branch);
  if (request?.state !== 'merged') return request?.state === 'open' ? request : null;
  if (localTip === null || localTip === request.head) return request;
  if (again) return null;
  const cwd = repo.commonDir;
  // A branch that has what the merge made began after it.
  const known = request.mergeCommit && (await resolveCommit(cwd, request.mergeCommit));
  return known && (await isAncestor(cwd, known, localTip)) ? null : request;
}

async function isEitherAnAncestor(cwd: string, first: string, second: string): Promise<boolean> {
  if ((await resolveCommit(cwd, second)) === null) return false;
  return (await isAncestor(cwd, first, second)) || isAncestor(cwd, second, first);
}
