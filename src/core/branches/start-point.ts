import { readReflog } from '../../git/reflog.ts';
import { branchRef, currentBranch, isAncestor, mergeBase, resolveCommit } from '../../git/refs.ts';
import { upstreamOf, workingRemotes } from '../../git/remote-roles.ts';
import { listRemotes } from '../../git/remotes.ts';
import type { Repository } from '../../git/repository.ts';
import { badUsage, type WtxError } from '../../system/errors.ts';
import { closestMatch } from '../../system/text.ts';
import type { Project } from '../project/index.ts';
import { baseBranch, baseRefNames, permanentBranches } from './base-branch.ts';
import { splitRemoteBranch, type KnownBranches } from './known-branches.ts';

export interface StartPoint {
  /** The branch that the work will be merged into. */
  base: string;
  commit: string;
  /** For a person: `main`, `origin/main`, `v1.2`. */
  label: string;
  /** The remote that it came from, unless that is the one that the base tracks. */
  baseRemote?: string;
  /** It is a tag or a commit that the user chose, which need not be part of the base. */
  isExactCommit?: boolean;
}

export function isHeadAlias(revision: string): boolean {
  return revision === 'HEAD' || revision === '@';
}

/** Where new work starts: at `wanted` (a branch or any commit), else at the base. */
export async function findStartPoint(
  project: Project,
  branches: KnownBranches,
  wanted?: string,
): Promise<StartPoint> {
  const { repo, cwd } = project;
  const name = wanted ?? (await baseBranch(project, branches.refs));
  const point = await startOfBranch(project, branches, name);
  if (point !== null) return point;
  const commit = wanted === undefined ? null : await resolveCommit(cwd, name);
  if (commit === null) {
    const setIn = wanted === undefined ? project.profile.originOf('workflow.base_branch') : null;
    throw noSuchBase(branches, name, setIn);
  }
  const current = isHeadAlias(name) && repo.currentPath !== null ? await currentBranch(cwd) : null;
  if (current !== null) return { base: current, commit, label: current };
  return { base: await baseBranch(project, branches.refs), commit, label: name, isExactCommit: true };
}

/** Starts at the local branch if that has every commit of the remote branch, and otherwise at the remote branch. */
async function startOfBranch(
  project: Project,
  branches: KnownBranches,
  name: string,
): Promise<StartPoint | null> {
  const { repo, ui } = project;
  const local = branches.tipOf(name);
  const qualified = local === null ? splitRemoteBranch(repo, name) : null;
  const base = qualified?.branch ?? name;
  const namesakes = listRemotes(repo.config).map(({ name: remote }) => ({ remote, branch: base }));
  const working = workingRemotes(repo, base).map((remote) => ({ remote, branch: base }));
  // A parent that is pushed to a fork has nothing to do with a branch of the same name in the fork's project.
  const isParentInFork =
    working.length > 1 && !(await permanentBranches(project)).includes(base) && local !== null;
  const upstreams = qualified
    ? [qualified]
    : [
        isParentInFork ? working : [],
        upstreamOf(repo, base) ?? [],
        working,
        local === null ? namesakes : [],
      ].flat();
  const upstream = upstreams.find(({ remote, branch }) => branches.tipOf(branch, remote) !== null);
  const theirs = upstream === undefined ? null : branches.tipOf(upstream.branch, upstream.remote);

  const contains = async (tip: string, commit: string): Promise<boolean> =>
    tip === commit || isAncestor(repo.commonDir, commit, tip);
  if (local !== null && (theirs === null || (await contains(local, theirs))))
    return { base, commit: local, label: base };
  if (upstream === undefined || theirs === null) return null;
  const label = `${upstream.remote}/${upstream.branch}`;
  if (local !== null && !(await contains(theirs, local))) {
    const [own] = working;
    const hint =
      own && own.remote !== upstream.remote && working.length > 1
        ? `If work is meant to land in your fork, add this to your settings: upstream: ${own.remote}`
        : undefined;
    ui.warn(`${base} and ${label} have diverged. Commits that are only on your ${base} are left out.`, hint);
  }
  const isUsual = upstream.remote === upstreamOf(repo, base)?.remote;
  return { base, commit: theirs, label, baseRemote: isUsual ? undefined : upstream.remote };
}

function noSuchBase(branches: KnownBranches, name: string, setIn: string | null): WtxError {
  const known = [...branches.local, ...branches.remote];
  if (known.length === 0) {
    return badUsage('no_commits', 'The repository has no commits yet.', {
      hint: 'Make one: git commit --allow-empty -m "chore: begin"',
    });
  }
  const similar = closestMatch(name, known);
  return badUsage('no_such_base', `There is no branch or commit "${name}" to start from.`, {
    details: setIn === null ? [] : [`It is workflow.base_branch, from ${setIn}.`],
    hint: similar === null ? 'See which there are: git branch --all' : `Did you mean ${similar}?`,
  });
}

/**
 * The commit at which a branch that wtx did not start left its base. Empty if the two share no history.
 *
 *     A---B-------M   base
 *          \     /
 *           C---D     branch, made at B
 *
 * The search begins at the first commit in the branch's reflog, and finds B. From the tip it would find D, and a merged
 * branch would seem never to have had work of its own.
 */
export async function findForkPoint(
  repo: Repository,
  { branch, tip, base }: { branch: string | null; tip: string; base: string },
): Promise<string> {
  const cwd = repo.commonDir;
  const first = (branch === null ? undefined : (await readReflog(cwd, branchRef(branch)))[0]?.commit) ?? tip;

  let latest: string | null = null;
  for (const ref of baseRefNames(repo, base)) {
    const fork = (await resolveCommit(cwd, ref)) === null ? null : await mergeBase(cwd, ref, first);
    if (fork !== null && (latest === null || (await isAncestor(cwd, latest, fork)))) latest = fork;
  }
  return latest ?? '';
}
