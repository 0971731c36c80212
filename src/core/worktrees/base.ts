import { branchRef, currentBranch, listRefs, remoteRef, type Ref } from '../../git/refs.ts';
import { primaryRemote } from '../../git/remotes.ts';
import type { Repository } from '../../git/repository.ts';
import { badUsage } from '../../system/errors.ts';
import type { Project } from '../project.ts';

const USUAL_NAMES = ['main', 'master', 'trunk', 'develop'];

/** The branch that work starts from: the setting, else the default branch. Pass `known` if all branches were just read. */
export async function baseBranch(project: Project, known?: readonly Ref[]): Promise<string> {
  return project.settings.workflow.base_branch ?? defaultBranch(project.repo, known);
}

/** The remote's default branch as last seen, else the likeliest local one. It never uses the network. */
export async function defaultBranch(repo: Repository, known?: readonly Ref[]): Promise<string> {
  const remote = primaryRemote(repo.config)?.name;
  const names = [...USUAL_NAMES, repo.config.get('init.defaultbranch') ?? 'main'];
  const remoteRefs = remote === undefined ? [] : ['HEAD', ...names].map((name) => remoteRef(remote, name));
  const refs = known ?? (await listRefs(repo.commonDir, ...names.map(branchRef), ...remoteRefs));

  const announced = refs.find(({ name }) => name === remoteRefs[0])?.target;
  if (remote !== undefined && announced) return announced.slice(remoteRef(remote, '').length);

  const isPresent = (name: string): boolean =>
    refs.some(
      (ref) => ref.name === branchRef(name) || (remote !== undefined && ref.name === remoteRef(remote, name)),
    );
  const branch = names.find(isPresent) ?? (await currentBranch(repo.commonDir));
  if (branch !== null) return branch;
  throw badUsage('no_base_branch', 'wtx cannot tell which branch is the base.', {
    hint: 'Set workflow.base_branch in .wtxrc.yaml',
  });
}
