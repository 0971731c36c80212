import { branchRef, currentBranch, listRefs, remoteRef, type Ref } from '../../git/refs.ts';
import { upstreamOf, workingRemotes } from '../../git/remote-roles.ts';
import type { Upstream } from '../../git/remotes.ts';
import type { Repository } from '../../git/repository.ts';
import { badUsage } from '../../system/errors.ts';
import type { LocalProject } from '../project/index.ts';
import type { WorktreeRecord } from './record.ts';

const USUAL_NAMES = ['main', 'master', 'trunk', 'develop'];

/** The branch that work starts from: the setting, else the default branch. Pass `known` if all branches were just read. */
export async function baseBranch(project: LocalProject, known?: readonly Ref[]): Promise<string> {
  return project.settings.workflow.base_branch ?? defaultBranch(project.repo, known);
}

/** The remote's default branch as last seen, else the likeliest local one. It never uses the network. */
export async function defaultBranch(repo: Repository, known?: readonly Ref[]): Promise<string> {
  const refs = known ?? (await readLikelyBases(repo));

  for (const remote of workingRemotes(repo).toReversed()) {
    const announced = refs.find(({ name }) => name === remoteRef(remote, 'HEAD'))?.target;
    if (announced) return announced.slice(remoteRef(remote, '').length);
  }
  const present = new Set(refs.map(({ name }) => name));
  const branch =
    likelyNames(repo).find((likely) => baseRefNames(repo, likely).some((name) => present.has(name))) ??
    (await currentBranch(repo.commonDir));
  if (branch !== null) return branch;
  throw badUsage('no_base_branch', 'wtx cannot tell which branch is the base.', {
    hint: 'Set workflow.base_branch in .wtxrc.yaml',
  });
}

/** The branch that work is merged into, and its distinct tips: the local one first, the one that it tracks last. */
export async function findTargetBranch(
  { repo, settings: { workflow } }: LocalProject,
  records: readonly WorktreeRecord[] = [],
): Promise<{ branch: string; commits: string[] }> {
  const chosen = workflow.ship.target ?? workflow.base_branch;
  const likely = chosen === null ? await readLikelyBases(repo) : [];
  const branch = chosen ?? (await defaultBranch(repo, likely));
  const named = records.filter(({ base, baseRemote }) => base === branch && baseRemote !== undefined);
  const names = baseRefNames(repo, branch, named);
  const wasRead = chosen === null && likelyNames(repo).includes(branch) && named.length === 0;
  const refs = wasRead ? likely : await listRefs(repo.commonDir, ...names);
  const tips = names.flatMap((name) => refs.find((ref) => ref.name === name)?.commit ?? []);
  return { branch, commits: [...new Set(tips)] };
}

/** The remote branch that a base stands for: the one that `record` started from, else the one that the base tracks. */
export function upstreamOfBase(
  repo: Repository,
  base: string,
  record: WorktreeRecord | null,
): Upstream | null {
  const named = record?.base === base ? record.baseRemote : undefined;
  return named === undefined ? upstreamOf(repo, base) : { remote: named, branch: base };
}

/** Every ref that may hold a base's commits: the local branch, a fork's, the base remote's, and its upstream on another. */
export function baseRefNames(
  repo: Repository,
  base: string,
  records: readonly (WorktreeRecord | null)[] = [],
): string[] {
  const upstreams = [...records, null].flatMap((record) => upstreamOfBase(repo, base, record) ?? []);
  upstreams.unshift(...workingRemotes(repo).map((remote) => ({ remote, branch: base })));
  return [...new Set([branchRef(base), ...upstreams.map(({ remote, branch }) => remoteRef(remote, branch))])];
}

function readLikelyBases(repo: Repository): Promise<Ref[]> {
  const names = ['HEAD', ...likelyNames(repo)].flatMap((name) => baseRefNames(repo, name));
  return listRefs(repo.commonDir, ...names);
}

function likelyNames(repo: Repository): string[] {
  return [...USUAL_NAMES, repo.config.get('init.defaultbranch') ?? 'main'];
}

/** The branches that work starts from or ships to. wtx deletes them neither here nor on a remote. */
export async function permanentBranches(project: LocalProject): Promise<string[]> {
  const { base_branch: base, ship } = project.settings.workflow;
  const usual = await (base === null ? baseBranch(project) : defaultBranch(project.repo).catch(() => base));
  return [...new Set([usual, base ?? usual, ship.target ?? usual])];
}
