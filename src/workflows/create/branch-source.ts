import { resolveCommit } from '../../git/refs.ts';
import { listRemotes, primaryRemote, upstreamOf } from '../../git/remotes.ts';
import { badUsage, failed, type WtxError } from '../../system/errors.ts';
import { closestMatch, shellWord } from '../../system/text.ts';
import type { Project } from '../../core/project/project.ts';
import { defaultBranch } from '../../core/branches/base-branch.ts';
import {
  readKnownBranches,
  refuseClashingBranchName,
  splitRemoteBranch,
  type KnownBranches,
} from '../../core/branches/known-branches.ts';
import type { CreateOrDetachOptions } from './options.ts';
import { askToStack, isHeadAlias, findStartPoint, type StartPoint } from '../../core/branches/start-point.ts';

/** Where a worktree's commit comes from. */
export type BranchSource =
  | { kind: 'local'; commit: string }
  | { kind: 'remote'; commit: string; remote: string }
  | { kind: 'given'; commit: string }
  | ({ kind: 'new' } & StartPoint);

/** By remote, the branches asked about that it has. A remote that gave no answer is absent. */
type RemoteBranches = ReadonlyMap<string, ReadonlySet<string>>;

/** In this order: the local branch, a remote's, a new one. */
export async function findBranchSource(
  project: Project,
  request: CreateOrDetachOptions,
  beforeFetching: KnownBranches,
): Promise<BranchSource> {
  const { repo } = project;
  const { branch, startAt } = request;
  refuseUnknownRemote(project, request.remote);
  let branches = beforeFetching;
  if (branch !== null) {
    const tip = branches.tipOf(branch);
    if (tip !== null) return { kind: 'local', commit: tip };
    refuseClashingBranchName(repo, branches, branch);
  }
  if (startAt !== undefined) {
    const commit = await resolveCommit(project.cwd, startAt);
    if (commit === null) throw badUsage('no_such_base', `There is no commit "${startAt}" to start from.`);
    return { kind: 'given', commit };
  }

  const news = await fetchBranchAndBase(project, request);
  if (news.size > 0 || listRemotes(repo.config).length > 1) branches = await readKnownBranches(repo);
  if (branch !== null) {
    const found = await findOnRemote(project, { branch, only: request.remote, branches, news });
    if (found !== null) return found;
    if (request.mustExist || request.remote !== undefined)
      throw noSuchBranch(branch, request.remote, branches);
  }
  const wanted = request.base ?? (request.offerToStack ? await askToStack(project) : undefined);
  return { kind: 'new', ...(await findStartPoint(project, branches, wanted)) };
}

export async function fetchBranchAndBase(
  project: Project,
  request: CreateOrDetachOptions,
): Promise<RemoteBranches> {
  const { repo, settings } = project;
  const news = new Map<string, ReadonlySet<string>>();
  const primary = primaryRemote(repo.config)?.name;
  if (primary === undefined || request.fetch === false || project.dryRun) return news;

  const base = request.base ?? settings.workflow.base_branch;
  const qualified = base === null ? null : splitRemoteBranch(repo, base);
  const names = [request.branch, qualified?.branch ?? base].filter((name) => name !== null);
  const { refreshFromRemote } = await import('../../core/branches/refresh-from-remote.ts');
  for (const remote of new Set([primary, request.remote ?? primary, qualified?.remote ?? primary])) {
    const present = await refreshFromRemote(
      project,
      remote,
      names.filter((name) => !isHeadAlias(name)),
    );
    if (present !== null) news.set(remote, present);
  }
  // In a fork, the base usually tracks the project's own remote. The default branch is known only by now.
  const hasOtherRemotes = qualified === null && listRemotes(repo.config).length > 1;
  const name = hasOtherRemotes ? (base ?? (await defaultBranch(repo).catch(() => null))) : null;
  const upstream = name === null ? null : upstreamOf(repo.config, name);
  if (upstream !== null && upstream.remote !== primary) {
    await refreshFromRemote(project, upstream.remote, [upstream.branch]);
  }
  return news;
}

async function findOnRemote(
  project: Project,
  {
    branch,
    only,
    branches,
    news,
  }: { branch: string; only?: string; branches: KnownBranches; news: RemoteBranches },
): Promise<BranchSource | null> {
  const holders = (
    only === undefined ? listRemotes(project.repo.config).map(({ name }) => name) : [only]
  ).filter((remote) => news.get(remote)?.has(branch) ?? branches.tipOf(branch, remote) !== null);
  const remote = holders.length > 1 ? await chooseRemote(project, branch, holders) : holders[0];
  if (remote === undefined) return null;
  const commit = branches.tipOf(branch, remote);
  if (commit !== null) return { kind: 'remote', commit, remote };
  throw failed('transfer_failed', `${remote} has a branch ${branch}, but it could not be fetched.`, {
    hint: `Fetch it, then run the same command again: git fetch ${shellWord(remote)} ${shellWord(branch)}`,
  });
}

async function chooseRemote(
  { repo, ui }: Project,
  branch: string,
  remotes: readonly string[],
): Promise<string> {
  const preferred = repo.config.get('checkout.defaultremote');
  if (preferred !== undefined && remotes.includes(preferred)) return preferred;
  return ui.select({
    message: `Several remotes have ${branch}: ${remotes.join(', ')}. Which one should it come from?`,
    flag: '--remote <name>',
    choices: remotes.map((remote) => ({ label: remote, value: remote })),
  });
}

function refuseUnknownRemote({ repo }: Project, remote: string | undefined): void {
  if (remote === undefined || listRemotes(repo.config).some(({ name }) => name === remote)) return;
  throw badUsage('no_such_remote', `There is no remote "${remote}".`, {
    hint: 'See which there are: git remote',
  });
}

function noSuchBranch(branch: string, remote: string | undefined, branches: KnownBranches): WtxError {
  const similar = closestMatch(
    branch,
    [...branches.local, ...branches.remote].filter((name) => name !== branch),
  );
  const where = remote === undefined ? '' : ` on ${remote}`;
  return badUsage('no_such_branch', `There is no branch "${branch}"${where}.`, {
    hint: `${similar === null ? '' : `Did you mean ${similar}? `}To make it: wt create ${shellWord(branch)}`,
  });
}
