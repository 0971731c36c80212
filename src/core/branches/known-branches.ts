import { join } from 'node:path';
import { branchRef, isValidBranchName, listRefs, remoteRef, type Ref } from '../../git/refs.ts';
import { listRemotes } from '../../git/remotes.ts';
import type { Repository } from '../../git/repository.ts';
import { badUsage } from '../../system/errors.ts';
import { whyPathTooLong } from '../../system/path-length.ts';

/** The local and remote-tracking branches, read in one call. */
export interface KnownBranches {
  refs: readonly Ref[];
  local: readonly string[];
  /** The names on any remote, without the remote's. */
  remote: readonly string[];
  tipOf(branch: string, remote?: string): string | null;
}

/** What most file systems allow for a name, less the `.lock` that git appends. */
const LONGEST_PART_BYTES = 250;

export async function readKnownBranches(repo: Repository): Promise<KnownBranches> {
  const refs = await listRefs(repo.commonDir, 'refs/heads', 'refs/remotes');
  const direct = refs.filter(({ target }) => target === null);
  const tips = new Map(direct.map(({ name, commit }) => [name, commit]));
  const under = (prefix: string): string[] =>
    [...tips.keys()].filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
  return {
    refs,
    local: under(branchRef('')),
    remote: [...new Set(listRemotes(repo.config).flatMap(({ name }) => under(remoteRef(name, ''))))],
    tipOf: (branch, remote) =>
      tips.get(remote === undefined ? branchRef(branch) : remoteRef(remote, branch)) ?? null,
  };
}

/** `origin/dev` as the branch `dev` on `origin`. Null unless it starts with a remote's name. */
export function splitRemoteBranch(repo: Repository, name: string): { remote: string; branch: string } | null {
  const remote = listRemotes(repo.config).find((candidate) => name.startsWith(`${candidate.name}/`))?.name;
  return remote === undefined ? null : { remote, branch: name.slice(remote.length + 1) };
}

export async function refuseInvalidBranchName(repo: Repository, branch: string): Promise<void> {
  // Git keeps a branch as a file, whose whole path has to fit too.
  const excess =
    whyPathTooLong(branch, LONGEST_PART_BYTES) ?? whyPathTooLong(join(repo.commonDir, branchRef(branch)));
  const hint = 'Choose a shorter name.';
  if (excess !== null) throw badUsage('invalid_branch', `The branch name is too long: ${excess}.`, { hint });
  if ((await isValidBranchName(repo.commonDir, branch)) && !branch.startsWith('refs/')) return;
  throw badUsage('invalid_branch', `"${branch}" is not a valid branch name.`, {
    hint: 'See the rules: git help check-ref-format',
  });
}

/** Git keeps a branch as a file, so `release` and `release/1` cannot both exist. Nor, on some disks, `a` and `A`. */
export function findClashingBranch(
  repo: Repository,
  { local }: KnownBranches,
  branch: string,
): string | undefined {
  const ignoresCase = repo.config.get('core.ignorecase') === 'true';
  const asFolder = (name: string): string => `${ignoresCase ? name.toLowerCase() : name}/`;
  const wanted = asFolder(branch);
  return local.find((name) => asFolder(name).startsWith(wanted) || wanted.startsWith(asFolder(name)));
}

export function refuseClashingBranchName(repo: Repository, branches: KnownBranches, branch: string): void {
  const other = findClashingBranch(repo, branches, branch);
  if (other === undefined) return;
  throw badUsage('branch_name_clash', `Git cannot have a branch ${branch} beside the branch ${other}.`, {
    hint: 'Choose another name, or rename that one with: git branch -m',
  });
}
