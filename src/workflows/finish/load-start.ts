// A branch's name can be used again, so a journal or a pull request of that name may be about other commits.
import {
  baseRefNames,
  hasCleanupFailed,
  newFinishJournal,
  readBranchRecord,
  readFinishJournal,
  readRecord,
  ticketOf,
  type FinishJournal,
} from '../../core/branches/index.ts';
import type { PullRequest } from '../../core/contracts/index.ts';
import { isMergedIntoBase, refuseIfOnOtherRemote, shippingFor } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { refuseUnlessOwnFolder, revertInterruptedWrite } from '../../core/worktrees/index.ts';
import { hasWorkOf } from '../../git/containment.ts';
import { branchRef, isAncestor, isValidBranchName, listRefs, resolveCommit } from '../../git/refs.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { badUsage, refused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { chooseTargetBranch } from '../open-pull-request/open-pull-request.ts';
import type { FinishSubject } from './find-subject.ts';
import { storedPullRequest, type FinishOptions, type FinishStart } from './finish-context.ts';

/** Works out where the branch stands, and whether its journal still applies. It fetches nothing. */
export async function loadFinishStart(
  project: Project,
  subject: FinishSubject,
  { into, again }: FinishOptions,
): Promise<FinishStart> {
  const { repo } = project;
  const { key, branch } = subject;
  const worktree = subject.worktree && (await afterInterruptedWrite(project, subject.worktree));
  if (worktree) refuseUnlessOwnFolder(repo, worktree);
  const isFork = key !== branch;
  const [stored, record, localTip] = await Promise.all([
    readFinishJournal(repo, key),
    worktree ? readRecord(repo, worktree) : isFork ? null : readBranchRecord(repo, branch),
    isFork ? null : resolveCommit(repo.commonDir, branchRef(branch)),
  ]);
  const hasNewTarget = into !== undefined && into !== stored?.target && subject.pullRequest === null;
  const isUnmergedAgain =
    stored?.merged &&
    localTip !== null &&
    stored.method !== 'pr' &&
    (hasNewTarget || (await wasMergeUndone(project, stored)));
  const saved = isUnmergedAgain ? withoutMerge(stored) : stored;
  let { pullRequest } = subject;
  const isResumed =
    saved !== null && !pullRequest && (await canResumeFinish(repo.commonDir, saved, localTip));
  const method = pullRequest ? 'pr' : isResumed ? saved.method : shippingFor(project, record).method;
  const forge = method === 'pr' ? await project.services.forge(project) : null;
  if (forge && saved?.request && (isResumed || saved.merged === null))
    refuseIfOnOtherRemote(project, forge.site, saved.request.url);
  const common = { worktree, forge, foreign: isFork || record?.untrusted === true };

  if (forge && !isResumed && pullRequest === null) {
    const found = await forge.requests.find(branch);
    const isItsOwn = found !== null && (await isOfTheseCommits(project, found, localTip, again));
    if (isItsOwn && !(await isMergedElsewhere(project, found, { into, again }))) pullRequest = found;
  }
  if (saved?.merged && (isResumed || (pullRequest && pullRequest.number === saved.request?.number)))
    return { ...common, journal: saved, pullRequest: null, head: saved.merged.head };

  const head = localTip ?? pullRequest?.head;
  if (head === undefined) throw badUsage('no_such_branch', `There is no branch ${branch} with a commit.`);
  const target =
    (pullRequest?.state === 'merged' ? undefined : into) ??
    pullRequest?.base ??
    (record?.temporary ? record.base : await chooseTargetBranch(project, branch, forge));
  if (pullRequest?.state !== 'merged')
    await checkTarget(project, target, pullRequest?.fromFork ? null : branch);
  // A merge into one branch says nothing of what another has.
  const journal = newFinishJournal(saved && saved.target !== target ? withoutMerge(saved) : saved, {
    key,
    branch,
    method,
    path: worktree?.path ?? null,
    port: record?.port ?? null,
    target,
    ticket: isFork ? (record?.ticket ?? null) : ticketOf(project, branch, record),
    request: pullRequest && storedPullRequest(pullRequest),
  });
  return { ...common, journal, pullRequest, head };
}

/** Reverts the files that an interrupted git has left, which would otherwise pass for uncommitted work. */
async function afterInterruptedWrite(project: Project, worktree: Worktree): Promise<Worktree | null> {
  if (worktree.isMissing || !(await revertInterruptedWrite(project, worktree.path))) return worktree;
  return (await listWorktrees(project.repo)).find(({ path }) => path === worktree.path) ?? null;
}

function withoutMerge(journal: FinishJournal): FinishJournal {
  return { ...journal, merged: null, mergedBefore: null };
}

/** Whether someone has since reset the target to before the journal's merge. */
async function wasMergeUndone({ repo }: Project, { merged, target }: FinishJournal): Promise<boolean> {
  if (!merged?.commit) return false;
  for (const { commit: tip } of await listRefs(repo.commonDir, ...baseRefNames(repo, target)))
    if (await hasWorkOf(repo.commonDir, tip, merged.commit)) return false;
  // A target that is gone, as a stack's parent is once it has been finished, tells nothing.
  return (await resolveCommit(repo.commonDir, branchRef(target))) !== null;
}

/** Whether the journal's merge is of this branch, so that only the clean-up is left. */
async function canResumeFinish(cwd: string, journal: FinishJournal, tip: string | null): Promise<boolean> {
  if (journal.merged === null) return false;
  const { head } = journal.merged;
  if (tip === null || tip === head) return true;
  // With later commits, a complete clean-up has nothing left to do, and a failed one must not hold them up for ever.
  if (journal.complete || hasCleanupFailed(journal)) return false;
  if ((await resolveCommit(cwd, head)) === null) return false;
  return (await isAncestor(cwd, tip, head)) || isAncestor(cwd, head, tip);
}

/** True for an open pull request, and for a merged one unless it is of an earlier branch with this name. */
async function isOfTheseCommits(
  { repo: { commonDir } }: Project,
  { state, head, mergeCommit }: PullRequest,
  localTip: string | null,
  again = false,
): Promise<boolean> {
  if (state !== 'merged') return state === 'open';
  if (localTip === null || localTip === head) return true;
  if (again) return false;
  // A branch that contains the merge commit began after the merge.
  const known = mergeCommit && (await resolveCommit(commonDir, mergeCommit));
  return !(known && (await isAncestor(commonDir, known, localTip)));
}

/**
 * Whether the pull request went into a branch such as `staging`, so that the merge into the base is still to come. It may
 * also have been retargeted on purpose, and a wrong guess either merges or removes work, so a flag has to say which.
 */
async function isMergedElsewhere(
  project: Project,
  request: PullRequest,
  { into, again }: FinishOptions,
): Promise<boolean> {
  const { state, base, branch, url } = request;
  if (state !== 'merged' || into === base || (await isMergedIntoBase(project, branch, request))) return false;
  if (into !== undefined || again) return true;
  const [finish, target] = [
    `wt finish ${shellWord(branch)}`,
    await chooseTargetBranch(project, branch, null),
  ];
  throw refused('merged_elsewhere', `${url} merged ${branch} into ${base}, and not into ${target}.`, {
    hint: `To merge it into ${target} too: ${finish} --again\nIf that merge was its last, clean up: ${finish} --into ${shellWord(base)}`,
  });
}

/** `branch` is null for a fork's branch, which may have the same name as its target. */
async function checkTarget({ repo }: Project, target: string, branch: string | null): Promise<void> {
  if (!(await isValidBranchName(repo.commonDir, target))) {
    throw badUsage('invalid_branch', `"${target}" is not a branch name.`, {
      hint: 'Name the target: wt finish --into <branch>',
    });
  }
  if (target !== branch) return;
  throw refused('on_base_branch', `${shellWord(branch)} is the branch that work is merged into.`, {
    hint: 'Name the branch to finish: wt list',
  });
}
