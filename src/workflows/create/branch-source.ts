import {
  baseBranch,
  defaultBranch,
  findStartPoint,
  isHeadAlias,
  readKnownBranches,
  refuseClashingBranchName,
  splitRemoteBranch,
  type KnownBranches,
  type StartPoint,
} from '../../core/branches/index.ts';
import type { Project } from '../../core/project/index.ts';
import { currentBranch, resolveCommit } from '../../git/refs.ts';
import { upstreamOf, workingRemotes } from '../../git/remote-roles.ts';
import { listRemotes } from '../../git/remotes.ts';
import { badUsage, failed, type WtxError } from '../../system/errors.ts';
import { closestMatch, shellWord } from '../../system/text.ts';
import type { CreationOptions } from './options.ts';

/** Where a worktree's commit comes from. */
export type BranchSource =
  | { kind: 'local'; commit: string }
  | { kind: 'remote'; commit: string; remote: string }
  | { kind: 'given'; commit: string }
  | ({ kind: 'new' } & StartPoint);

/** For each remote that answered, those of the wanted branches that it has. */
type Advertised = ReadonlyMap<string, ReadonlySet<string>>;

/** Takes the local branch, else the commit in `startAt`, else a remote's branch, else a new branch from the base. */
export async function findBranchSource(
  project: Project,
  options: CreationOptions,
  beforeFetching: KnownBranches,
): Promise<BranchSource> {
  const { repo } = project;
  const { branch, startAt } = options;
  const remotes = listRemotes(repo.config).map(({ name }) => name);
  if (options.remote !== undefined && !remotes.includes(options.remote)) {
    const hint = 'See which there are: git remote';
    throw badUsage('no_such_remote', `There is no remote "${options.remote}".`, { hint });
  }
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

  const advertised = await fetchBranchAndBase(project, options);
  if (advertised.size > 0 || remotes.length > 1) branches = await readKnownBranches(repo);
  if (branch !== null) {
    const holders = (options.remote === undefined ? remotes : [options.remote]).filter(
      (remote) => advertised.get(remote)?.has(branch) ?? branches.tipOf(branch, remote) !== null,
    );
    const remote = holders.length > 1 ? await chooseRemote(project, branch, holders) : holders[0];
    if (remote !== undefined) return remoteSource(branches, remote, branch);
    if (options.mustExist || options.remote !== undefined)
      throw noSuchBranch(branch, options.remote, branches);
  }
  const wanted = options.base ?? (options.offerToStack ? await askToStack(project) : undefined);
  return { kind: 'new', ...(await findStartPoint(project, branches, wanted)) };
}

/** Fetches the branch and its base from every remote that either may come from. */
export async function fetchBranchAndBase(project: Project, options: CreationOptions): Promise<Advertised> {
  const { repo, settings } = project;
  const advertised = new Map<string, ReadonlySet<string>>();
  const working = workingRemotes(repo);
  if (working.length === 0 || options.fetch === false || project.dryRun) return advertised;

  const base = options.base ?? settings.workflow.base_branch;
  const qualified = base === null ? null : splitRemoteBranch(repo, base);
  const names = [options.branch, qualified?.branch ?? base].filter((name) => name !== null);
  const wanted = names.filter((name) => !isHeadAlias(name));
  const { refreshFromRemote } = await import('../../core/branches/index.ts');
  for (const remote of new Set([working, options.remote ?? [], qualified?.remote ?? []].flat())) {
    const present = await refreshFromRemote(project, remote, wanted);
    if (present !== null) advertised.set(remote, present);
  }
  // The base may track yet another remote. The default branch is known only by now.
  const hasOtherRemotes = qualified === null && listRemotes(repo.config).length > 1;
  const name = hasOtherRemotes ? (base ?? (await defaultBranch(repo).catch(() => null))) : null;
  const upstream = name === null ? null : upstreamOf(repo, name);
  if (upstream !== null && !(working.includes(upstream.remote) && upstream.branch === name))
    await refreshFromRemote(project, upstream.remote, [upstream.branch]);
  return advertised;
}

function remoteSource(branches: KnownBranches, remote: string, branch: string): BranchSource {
  const commit = branches.tipOf(branch, remote);
  if (commit !== null) return { kind: 'remote', commit, remote };
  throw failed('transfer_failed', `${remote} has a branch ${branch}, but it could not be fetched.`, {
    hint: `Fetch it, then run the same command again: git fetch ${shellWord(remote)} ${shellWord(branch)}`,
  });
}

async function chooseRemote({ repo, ui }: Project, branch: string, remotes: string[]): Promise<string> {
  const preferred = repo.config.get('checkout.defaultremote');
  if (preferred !== undefined && remotes.includes(preferred)) return preferred;
  return ui.select({
    message: `Several remotes have ${branch}: ${remotes.join(', ')}. Which one should it come from?`,
    flag: '--remote <name>',
    choices: remotes.map((remote) => ({ label: remote, value: remote })),
  });
}

function noSuchBranch(branch: string, remote: string | undefined, branches: KnownBranches): WtxError {
  const others = [...branches.local, ...branches.remote].filter((name) => name !== branch);
  const similar = closestMatch(branch, others);
  const where = remote === undefined ? '' : ` on ${remote}`;
  return badUsage('no_such_branch', `There is no branch "${branch}"${where}.`, {
    hint: `${similar === null ? '' : `Did you mean ${similar}? `}To make it: wt create ${shellWord(branch)}`,
  });
}

/** Asks, on a feature branch, whether to build on it. Returns the `base` option that the answer stands for. */
async function askToStack(project: Project): Promise<string | undefined> {
  if (!project.ui.interactive || project.assumeYes || project.repo.currentPath === null) return undefined;
  const [current, base] = await Promise.all([currentBranch(project.cwd), baseBranch(project)]);
  if (current === null || current === base) return undefined;
  const stacks = await project.ui.select({
    message: `You are on ${current}. Where should the new branch start?`,
    flag: '--base',
    fallback: false,
    choices: [
      { label: `From ${base}`, value: false, description: 'Independent work' },
      { label: `On top of ${current}`, value: true, description: 'Work that builds on this branch' },
    ],
  });
  return stacks ? 'HEAD' : undefined;
}
