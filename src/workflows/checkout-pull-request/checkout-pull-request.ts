import { readRecords, type WorktreeRecord } from '../../core/branches/index.ts';
import type { ForgeSite, PullRequest } from '../../core/contracts/index.ts';
import {
  choosePullRequest,
  fetchPullRequestHead,
  forgeWords,
  pullRequestLabel,
} from '../../core/forge/index.ts';
import { runOperation, withWorktreesLock, type Step } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { enterWorktree, type OpenedWorktree } from '../../core/worktrees/index.ts';
import { setPushRemote, setUpstream } from '../../git/config.ts';
import { branchRef, isAncestor, listRefs, remoteRef, resolveCommit } from '../../git/refs.ts';
import { pushRemote } from '../../git/remote-roles.ts';
import { hasUnfinishedWrite } from '../../git/unfinished-write.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { fastForward } from '../../git/write-files.ts';
import { moveRef, setRef } from '../../git/write-refs.ts';
import { hasCode } from '../../system/errors.ts';
import { createWorktree } from '../create/create.ts';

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

const NOT_CREATED_YET = { path: null, port: null, status: 'created', ticket: null, ready: false } as const;

/** `wt pr` and `wt mr`: opens a worktree at a pull request's head, and enters it. */
export async function checkoutPullRequest(
  project: Project,
  reference: string | undefined,
  options: CheckoutPullRequestOptions,
): Promise<CheckoutPullRequestResult> {
  const forge = await project.services.forge(project);
  const { site } = forge;
  let request = await choosePullRequest(project, forge, reference);
  const label = pullRequestLabel(site, request.number);
  const { branch, record } = await localBranchFor(project, site, request);

  const refs = [branchRef(branch)];
  return runOperation(project, { command: 'pr', subject: branch, refs }, async (operation) => {
    const fetchHead = async (): Promise<unknown> =>
      (request = await fetchPullRequestHead(project, forge, request));
    await operation.run([{ name: 'fetch', title: `Fetch ${label}`, ownsTerminal: true, run: fetchHead }]);
    // A branch of the fork's project is no stranger's code. Under its own name, it is pushed back to the project.
    const fromFork = request.fromFork && !(request.fromUpstream && branch === request.branch);
    const { number, url, title, state, head, base } = request;
    project.ui.note(`${label} ${title}${state === 'open' ? '' : ` (${state})`}`);
    const isTrusted =
      !fromFork || request.fromUpstream || (await askForTrust(project, request, record, options.trust));
    await operation.run([fastForwardStep(project, branch, head)]);

    const fork = fromFork && { forkRequest: number, untrusted: !isTrusted };
    const create = (): Promise<OpenedWorktree> =>
      createWorktree(project, { branch, base, startAt: head, install: options.install, ...fork });
    // `create` can list its own steps only for a commit that is here, and a dry run has fetched nothing.
    const opened = (await resolveCommit(project.repo.commonDir, head)) === null ? null : await create();
    if (opened === null)
      await operation.run([{ name: 'add', title: `Add a worktree for ${branch}`, run: create }]);
    const steps = [...operation.steps, ...(opened?.steps ?? [])];
    steps.push(...(await operation.run([trackStep(project, branch, site, { ...request, fromFork })])));

    if (opened !== null) enterWorktree(project, opened.path);
    const planned = { ...NOT_CREATED_YET, branch, base };
    return { ...(opened ?? planned), steps, request: { number, url, title, state, head, fromFork } };
  });
}

/** Another repository's branch never takes a name that means something here. It keeps the one that it was first given. */
async function localBranchFor(
  { repo }: Project,
  site: ForgeSite,
  { fromFork, fromUpstream, branch, number }: PullRequest,
): Promise<{ branch: string; record?: WorktreeRecord }> {
  if (!fromFork) return { branch };
  const [records, refs] = await Promise.all([readRecords(repo), listRefs(repo.commonDir, 'refs/heads')]);
  const isTaken = (name: string): boolean =>
    refs.some((ref) => `${ref.name}/`.startsWith(`${branchRef(name)}/`));
  const record = records.find((each) => each.forkRequest === number && isTaken(each.branch ?? ''));
  if (record?.branch) return { branch: record.branch, record };

  const isFree =
    !isTaken(branch) &&
    (await resolveCommit(repo.commonDir, remoteRef(pushRemote(repo, branch)?.name ?? '', branch))) === null;
  if (fromUpstream && isFree) return { branch };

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

/** Moves an existing local branch forward to the pull request's head, and never over any work. */
function fastForwardStep({ repo, ui }: Project, branch: string, head: string): Step {
  const cwd = repo.commonDir;
  const short = head.slice(0, 12);
  return {
    name: 'fast-forward',
    title: `Fast-forward ${branch}, if no local work is in the way`,
    ownsTerminal: true,
    applies: async () => ![null, head].includes(await resolveCommit(cwd, branchRef(branch))),
    run: async () => {
      const tip = await resolveCommit(cwd, branchRef(branch));
      if (tip === null || tip === head) return;
      if (await isAncestor(cwd, head, tip)) ui.warn(`${branch} has commits that the pull request lacks.`);
      else if (!(await isAncestor(cwd, tip, head))) {
        ui.warn(
          `${branch} has diverged from the pull request, by local commits or a forced push, so it was left as it is.`,
          `If git log ${short}..HEAD shows nothing to keep, take the pull request's version: git reset --keep ${short}`,
        );
      } else {
        const holder = (await listWorktrees(repo)).find((worktree) => worktree.branch === branch);
        if (holder === undefined) return moveRef(cwd, branchRef(branch), tip, head);
        if (await tryFastForward(holder, branch, head)) return;
        ui.warn(
          `${branch} is behind the pull request, but local work is in the way, so it was left as it is.`,
          `Commit or stash that work, then: git merge --ff-only ${short}`,
        );
      }
    },
  };
}

/** False if local work is in the way. */
async function tryFastForward(worktree: Worktree, branch: string, head: string): Promise<boolean> {
  if (worktree.isMissing || worktree.operation !== null) return false;
  try {
    await fastForward({ path: worktree.path, command: 'pr', branch, env: {} }, head, { runHooks: false });
    return true;
  } catch (error) {
    if (!hasCode(error, 'git_failed') || (await hasUnfinishedWrite(worktree.path))) throw error;
    return false;
  }
}

/** Lets `git pull` get the pull request's later commits. An upstream that the user chose stays. */
function trackStep({ repo }: Project, branch: string, site: ForgeSite, request: PullRequest): Step {
  const cwd = repo.commonDir;
  const isInOwnFork = !request.fromFork && !request.fromUpstream;
  const remote = (isInOwnFork ? pushRemote(repo, branch)?.name : undefined) ?? site.remote;
  const track = async (): Promise<void> => {
    if (request.fromUpstream && !request.fromFork) await setPushRemote(cwd, branch, remote);
    if (!request.fromFork) await setRef(cwd, remoteRef(remote, branch), request.head);
    if (repo.config.has(`branch.${branch}.merge`)) return;
    await setUpstream(cwd, branch, { remote, ref: request.fromFork ? request.headRef : branchRef(branch) });
  };
  return {
    name: 'track',
    title: `Make ${branch} track the pull request, unless it has an upstream`,
    applies: () => request.state === 'open',
    run: () => withWorktreesLock(repo, track),
  };
}
