// The one fetch of a run, and where each branch is on a remote.
import { ancestorsInStack, refreshFromRemote, upstreamOfBase } from '../../core/branches/index.ts';
import type { Project } from '../../core/project/index.ts';
import { pushRemote } from '../../git/remote-roles.ts';
import type { Upstream } from '../../git/remotes.ts';
import { recordedParentOf, recordOf, type ChosenBranch, type Stacks, type UpdateOptions } from './context.ts';

/** Fetches the branches and all that they are stacked on. Returns those that a remote lacks, as `<remote>/<branch>`. */
export async function fetchBranches(
  project: Project,
  stacks: Stacks,
  chosen: readonly ChosenBranch[],
  { onto, fetch = true, abort }: UpdateOptions,
): Promise<Set<string>> {
  if (!fetch || abort || project.dryRun || chosen.length === 0) return new Set();
  const starts = [...chosen.map(({ branch }) => branch), ...(onto === undefined ? [] : [onto])];
  const branches = new Set(starts.flatMap((branch) => [branch, ...ancestorsInStack(stacks.parents, branch)]));
  const wanted = [...branches].flatMap((branch) => [
    copyOnRemote(project, stacks, branch),
    upstreamOfParent(project, stacks, branch, recordedParentOf(stacks, branch)),
  ]);
  const byRemote = new Map<string, Set<string>>();
  for (const { remote, branch } of wanted.filter((each) => each !== null))
    byRemote.set(remote, (byRemote.get(remote) ?? new Set<string>()).add(branch));

  const gone = new Set<string>();
  for (const [remote, names] of byRemote) {
    const present = await refreshFromRemote(project, remote, [...names]);
    for (const name of names) if (present?.has(name) === false) gone.add(`${remote}/${name}`);
  }
  return gone;
}

/** Where the branch is pushed to, whether or not it has been. */
export function copyOnRemote({ repo }: Project, stacks: Stacks, branch: string): Upstream | null {
  if (stacks.permanent.includes(branch)) return upstreamOfBase(repo, branch, null);
  const remote = pushRemote(repo, branch)?.name;
  return remote === undefined ? null : { remote, branch };
}

/** A parent that wtx made is where it is pushed to, which may be a fork. Any other is where the child started from. */
export function upstreamOfParent(
  project: Project,
  stacks: Stacks,
  child: string,
  parent: string,
): Upstream | null {
  const record = recordOf(stacks, child);
  const isNamed = record?.base === parent && record.baseRemote !== undefined;
  return !isNamed && recordOf(stacks, parent) !== null
    ? copyOnRemote(project, stacks, parent)
    : upstreamOfBase(project.repo, parent, record);
}
