import { baseBranch, readBranchRecord, upstreamOfBase } from '../../core/branches/index.ts';
import {
  detectForge,
  findOpenPullRequest,
  looksLikePullRequest,
  openPullRequestOf,
  pullRequestRef,
  pushRemoteName,
  type PullRequestTarget,
} from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { findWorktree } from '../../core/worktrees/index.ts';
import { hasCommitsBeyond } from '../../git/commits.ts';
import {
  branchNameOf,
  branchRef,
  currentBranch,
  isAncestor,
  mergeBase,
  remoteRef,
  resolveCommit,
} from '../../git/refs.ts';
import { listChanges } from '../../git/status.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { badUsage, hasCode, messageOf } from '../../system/errors.ts';
import { plural, shellWord } from '../../system/text.ts';

interface LocalTarget {
  /** The branch's name. */
  label: string;
  head: string;
  base: string;
  baseCommit: string;
}

export type ReviewTarget = PullRequestTarget | LocalTarget;

/** With nothing named: the current branch's open pull request, else that branch, else (on the base) a picker. */
export async function findReviewTarget(
  project: Project,
  named?: string,
  base?: string,
): Promise<ReviewTarget> {
  if (named !== undefined && looksLikePullRequest(named)) {
    if (base === undefined) return findOpenPullRequest(project, named);
    throw badUsage('bad_usage', '--base is for a local branch. A pull request has its own base.');
  }
  if (named !== undefined) return localTarget(project, named, base);

  const branch = await currentBranch(project.cwd);
  if (base === undefined && detectForge(project) !== null) {
    if (branch === null || branch === (await baseBranch(project))) return findOpenPullRequest(project);
    const request = await pullRequestIfSignedIn(project, branch);
    if (request !== null) {
      await warnOfUnpushed(project, branch, request);
      return request;
    }
  }
  if (branch !== null) return localTarget(project, branch, base);
  throw badUsage('detached_head', 'HEAD is on no branch.', { hint: 'Name one: wt review <branch>' });
}

async function warnOfUnpushed(
  { repo, ui }: Project,
  branch: string,
  { forge, request, label }: PullRequestTarget,
): Promise<void> {
  const remote = pushRemoteName(repo, forge.site, branch);
  const pushed = [request.head, remoteRef(remote, branch), pullRequestRef(request.number, 'head')];
  if (!(await hasCommitsBeyond(repo.commonDir, branchRef(branch), pushed))) return;
  ui.warn(
    `${branch} has commits that ${label} lacks, and the review leaves them out.`,
    `To review the local branch: wt review ${shellWord(branch)}`,
  );
}

/** A branch can be reviewed without a token. */
async function pullRequestIfSignedIn(project: Project, branch: string): Promise<PullRequestTarget | null> {
  try {
    return await openPullRequestOf(project, branch);
  } catch (error) {
    if (!hasCode(error, 'forge_token_missing')) throw error;
    project.ui.warn(`${messageOf(error)} The local branch is reviewed, and not any pull request from it.`);
    return null;
  }
}

async function localTarget(project: Project, named: string, chosenBase?: string): Promise<LocalTarget> {
  const { repo, ui } = project;
  const worktree = await findWorktree(project, await listWorktrees(repo), named);
  const branch = worktree?.branch ?? branchNameOf(named);
  const head = await resolveCommit(repo.commonDir, branchRef(branch));
  if (head === null) {
    throw badUsage('no_such_branch', `"${named}" is neither a pull request nor a local branch.`, {
      hint: "Give a number, a pull request's URL or one of these: git branch",
    });
  }
  const changes = worktree && !worktree.isMissing ? await listChanges(worktree.path) : [];
  if (changes.length > 0) ui.warn(`The review leaves out ${plural(changes.length, 'uncommitted file')}.`);

  const base = chosenBase ?? (await readBranchRecord(repo, branch))?.base ?? (await baseBranch(project));
  return { label: branch, head, base, baseCommit: await baseCommitOf(project, base, head, branch) };
}

/** Of the local base and the remote's, the one that the branch left later. The other would add others' commits. */
async function baseCommitOf({ repo }: Project, base: string, head: string, branch: string): Promise<string> {
  const cwd = repo.commonDir;
  const tracked = upstreamOfBase(repo, base, await readBranchRecord(repo, branch));
  const [local, upstream] = await Promise.all([
    base === branch ? null : resolveCommit(cwd, branchRef(base)),
    tracked && resolveCommit(cwd, remoteRef(tracked.remote, tracked.branch)),
  ]);
  if (local !== null && upstream !== null) {
    const leftLocal = await mergeBase(cwd, local, head);
    return leftLocal === null || (await isAncestor(cwd, leftLocal, upstream)) ? upstream : local;
  }
  const commit = local ?? upstream ?? (await resolveCommit(repo.currentPath ?? cwd, base));
  if (commit !== null) return commit;
  throw badUsage('no_such_base', `The base "${base}" does not exist.`, {
    hint: `Name another: wt review ${shellWord(branch)} --base <branch>`,
  });
}
