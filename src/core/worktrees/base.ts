import { branchRef, currentBranch, listRefs, remoteRef, type Ref } from '../../git/refs.ts';
import { primaryRemote } from '../../git/remotes.ts';
import type { Repository } from '../../git/repository.ts';
import { badUsage } from '../../system/errors.ts';
import type { LocalProject } from '../project.ts';

const USUAL_NAMES = ['main', 'master', 'trunk', 'develop'];

/** The branch that work starts from: the setting, else the default branch. Pass `known` if all branches were just read. */
export async function baseBranch(project: LocalProject, known?: readonly Ref[]): Promise<string> {
  return project.settings.workflow.base_branch ?? defaultBranch(project.repo, known);
}

/** The remote's default branch as last seen, else the likeliest local one. It never uses the network. */
export async function defaultBranch(repo: Repository, known?: readonly Ref[]): Promise<string> {
  const remote = primaryRemote(repo.config)?.name;
  const refs = known ?? (await readLikelyBases(repo));

  if (remote !== undefined) {
    const announced = refs.find(({ name }) => name === remoteRef(remote, 'HEAD'))?.target;
    if (announced) return announced.slice(remoteRef(remote, '').length);
  }
  const present = new Set(refs.map(({ name }) => name));
  const branch =
    likelyNames(repo).find((likely) => refNamesOf(repo, likely).some((name) => present.has(name))) ??
    (await currentBranch(repo.commonDir));
  if (branch !== null) return branch;
  throw badUsage('no_base_branch', 'wtx cannot tell which branch is the base.', {
    hint: 'Set workflow.base_branch in .wtxrc.yaml',
  });
}

/** The branch that work is merged into, and its distinct tips: the local one first, then the remote's. */
export async function findTarget({
  repo,
  settings: { workflow },
}: LocalProject): Promise<{ branch: string; commits: string[] }> {
  const chosen = workflow.ship.target ?? workflow.base_branch;
  const likely = chosen === null ? await readLikelyBases(repo) : [];
  const branch = chosen ?? (await defaultBranch(repo, likely));
  const names = refNamesOf(repo, branch);
  const wasRead = chosen === null && likelyNames(repo).includes(branch);
  const refs = wasRead ? likely : await listRefs(repo.commonDir, ...names);
  return {
    branch,
    commits: [...new Set(refs.filter(({ name }) => names.includes(name)).map(({ commit }) => commit))],
  };
}

function readLikelyBases(repo: Repository): Promise<Ref[]> {
  return listRefs(
    repo.commonDir,
    ...['HEAD', ...likelyNames(repo)].flatMap((name) => refNamesOf(repo, name)),
  );
}

function likelyNames(repo: Repository): string[] {
  return [...USUAL_NAMES, repo.config.get('init.defaultbranch') ?? 'main'];
}

function refNamesOf(repo: Repository, branch: string): string[] {
  const remote = primaryRemote(repo.config);
  return [branchRef(branch), ...(remote ? [remoteRef(remote.name, branch)] : [])];
}
