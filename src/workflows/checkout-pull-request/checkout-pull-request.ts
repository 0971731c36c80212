import type { ForgeSite } from '../../core/contracts/forge.ts';
import { choosePullRequest } from '../../core/forge/pull-request-reference.ts';
import { fetchPullRequestHead } from '../../core/forge/pull-request-refs.ts';
import { setUpstream } from '../../git/config.ts';
import { branchRef, isAncestor, listRefs, remoteRef, resolveCommit } from '../../git/refs.ts';
import { hasUnfinishedWrite } from '../../git/unfinished-write.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { fastForward } from '../../git/write-files.ts';
import { moveRef, setRef } from '../../git/write-refs.ts';
import { hasCode } from '../../system/errors.ts';
import { withLock } from '../../system/lock.ts';
import { lockPath } from '../../core/storage/data-paths.ts';
import type { PullRequest } from '../../core/contracts/forge-pull-requests.ts';
import { pullRequestLabel, forgeWords } from '../../core/forge/detect.ts';
import type { Project } from '../../core/project/project.ts';
import { planned } from '../../core/operations/runner.ts';
import { createWorktree, type OpenedWorktree } from '../create/create.ts';
import { enterWorktree } from '../../core/worktrees/navigation.ts';
import { readRecords, type WorktreeRecord } from '../../core/branches/record.ts';

export interface CheckoutPullRequestOptions {
  /** Answers whether a fork's code may get secrets and run its set-up. */
  trust?: boolean;
  install?: boolean;
}

export interface CheckoutPullRequestResult extends Omit<OpenedWorktree, 'path' | 'port'> {
  /** Null only in a dry run, for a commit that has not been fetched. */
  path: string | null;
  port: number | null;
  request: Pick<PullRequest, 'number' | 'url' | 'title' | 'state' | 'head' | 'fromFork'>;
}

/** `wt pr` and `wt mr`: from a request to a shell in a worktree at its head. */
export async function checkoutPullRequest(
  project: Project,
  reference: string | undefined,
  options: CheckoutPullRequestOptions,
): Promise<CheckoutPullRequestResult> {
  const forge = await project.services.forge(project);
  const chosen = await choosePullRequest(project, forge, reference);
  const request = project.dryRun ? chosen : await fetchPullRequestHead(project, forge, chosen);
  const { site } = forge;
  const { number, url, title, state, head, fromFork, base } = request;
  const summary = { number, url, title, state, head, fromFork };
  project.ui.note(`${pullRequestLabel(site, number)} ${title}${state === 'open' ? '' : ` (${state})`}`);

  const { branch, record } = await localBranchFor(project, site, request);
  if (project.dryRun && (await resolveCommit(project.repo.commonDir, head)) === null) {
    const steps = [planned('add', `Fetch it and add a worktree for ${branch}`)];
    return {
      path: null,
      port: null,
      branch,
      base,
      status: 'created',
      ticket: null,
      ready: false,
      steps,
      request: summary,
    };
  }
  const isTrusted = !fromFork || (await askForTrust(project, request, record, options.trust));
  if (!project.dryRun) await fastForwardLocalBranch(project, branch, head);
  const opened = await createWorktree(project, {
    branch,
    base,
    startAt: head,
    install: options.install,
    ...(fromFork && { forkRequest: number, untrusted: !isTrusted }),
  });
  if (!project.dryRun) await trackPullRequestHead(project, branch, site.remote, request);
  enterWorktree(project, opened.path);
  return { ...opened, request: summary };
}

/** A fork's branch never takes a name that means something here. It keeps the one that it was first given. */
async function localBranchFor(
  { repo }: Project,
  site: ForgeSite,
  { fromFork, branch, number }: PullRequest,
): Promise<{ branch: string; record?: WorktreeRecord }> {
  if (!fromFork) return { branch };
  const [records, refs] = await Promise.all([readRecords(repo), listRefs(repo.commonDir, 'refs/heads')]);
  const isTaken = (name: string): boolean =>
    refs.some((ref) => `${ref.name}/`.startsWith(`${branchRef(name)}/`));
  const record = records.find((each) => each.forkRequest === number && isTaken(each.branch ?? ''));
  if (record?.branch) return { branch: record.branch, record };

  const slug = branch.replace(/[^\p{L}\p{N}]+/gu, '-').slice(0, 40);
  const wanted = `${forgeWords(site).abbreviation.toLowerCase()}-${number}-${slug}`;
  let name = wanted;
  for (let suffix = 2; isTaken(name); suffix += 1) name = `${wanted}-${suffix}`;
  return { branch: name };
}

/** Asked once for a branch. `--yes` is no answer, since this hands the user's secrets to a stranger's code. */
async function askForTrust(
  { ui, dryRun }: Project,
  { author }: PullRequest,
  record: WorktreeRecord | undefined,
  answer: boolean | undefined,
): Promise<boolean> {
  if (answer !== undefined) return answer;
  if (record !== undefined) return record.untrusted !== true;
  const message = `This code is from ${author}'s fork. Copy your ignored files there, and run its install and the hooks?`;
  return !dryRun && ui.confirm({ message, flag: '--trust', fallback: false });
}

/** Moves an existing local branch forward to the request's head, and never over any work. */
async function fastForwardLocalBranch({ repo, ui }: Project, branch: string, head: string): Promise<void> {
  const cwd = repo.commonDir;
  const tip = await resolveCommit(cwd, branchRef(branch));
  if (tip === null || tip === head) return;
  const short = head.slice(0, 12);
  if (await isAncestor(cwd, tip, head)) {
    const holder = (await listWorktrees(repo)).find((worktree) => worktree.branch === branch);
    if (holder === undefined) return moveRef(cwd, branchRef(branch), tip, head);
    const canMove = !holder.isMissing && holder.operation === null;
    try {
      const context = { path: holder.path, command: 'pr', branch, env: {} };
      if (canMove) {
        await fastForward(context, head, { runHooks: false });
        return;
      }
    } catch (error) {
      if (!hasCode(error, 'git_failed') || (await hasUnfinishedWrite(holder.path))) throw error;
    }
    ui.warn(
      `${branch} is behind the request, but local work is in the way, so it was left as it is.`,
      `Put that work aside, then: git merge --ff-only ${short}`,
    );
  } else if (await isAncestor(cwd, head, tip)) ui.warn(`${branch} has commits that the request lacks.`);
  else {
    ui.warn(
      `${branch} has diverged from the request, by local commits or a forced push, so it was left as it is.`,
      `If git log ${short}..HEAD shows nothing to keep, take the request's version: git reset --keep ${short}`,
    );
  }
}

/** So that `git pull` brings the request's later commits. An upstream that the user chose stays. */
async function trackPullRequestHead(
  { repo }: Project,
  branch: string,
  remote: string,
  request: PullRequest,
): Promise<void> {
  if (request.state !== 'open') return;
  const cwd = repo.commonDir;
  await withLock(lockPath(repo, 'worktrees'), async () => {
    if (!request.fromFork) await setRef(cwd, remoteRef(remote, branch), request.head);
    if (repo.config.has(`branch.${branch}.merge`)) return;
    await setUpstream(cwd, branch, { remote, ref: request.fromFork ? request.headRef : branchRef(branch) });
  });
}
