import { currentBranch, isAncestor, resolveCommit } from '../../git/refs.ts';
import { listRemotes, primaryRemote, upstreamOf } from '../../git/remotes.ts';
import { badUsage, type WtxError } from '../../system/errors.ts';
import { closestMatch } from '../../system/text.ts';
import type { Project } from '../project/project.ts';
import { baseBranch } from './base-branch.ts';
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
  const point = await startPointOfBranch(project, branches, name);
  if (point !== null) return point;
  const commit = wanted === undefined ? null : await resolveCommit(cwd, name);
  if (commit === null) {
    throw noSuchBase(
      branches,
      name,
      wanted === undefined ? project.profile.originOf('workflow.base_branch') : null,
    );
  }
  const current = isHeadAlias(name) && repo.currentPath !== null ? await currentBranch(cwd) : null;
  if (current !== null) return { base: current, commit, label: current };
  return { base: await baseBranch(project, branches.refs), commit, label: name, isExactCommit: true };
}

/** Asks, on a feature branch, whether to build on it. Gives the `base` option that the answer amounts to. */
export async function askToStack(project: Project): Promise<string | undefined> {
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

/** The local branch if it has all that the remote's has, else the remote's. */
async function startPointOfBranch(
  project: Project,
  branches: KnownBranches,
  name: string,
): Promise<StartPoint | null> {
  const { repo } = project;
  const local = branches.tipOf(name);
  const qualified = local === null ? splitRemoteBranch(repo, name) : null;
  const base = qualified?.branch ?? name;
  const namesakes = listRemotes(repo.config).map(({ name: remote }) => ({ remote, branch: base }));
  const primary = namesakes.filter(({ remote }) => remote === primaryRemote(repo.config)?.name);
  const upstreams = qualified
    ? [qualified]
    : [upstreamOf(repo.config, base) ?? [], primary, local === null ? namesakes : []].flat();
  const upstream = upstreams.find(({ remote, branch }) => branches.tipOf(branch, remote) !== null);
  const theirs = upstream === undefined ? null : branches.tipOf(upstream.branch, upstream.remote);

  if (
    local !== null &&
    (theirs === null || theirs === local || (await isAncestor(repo.commonDir, theirs, local)))
  ) {
    return { base, commit: local, label: base };
  }
  if (upstream === undefined || theirs === null) return null;
  const label = `${upstream.remote}/${upstream.branch}`;
  if (local !== null && !(await isAncestor(repo.commonDir, local, theirs))) {
    project.ui.warn(
      `${base} and ${label} have diverged. Commits that are only on your ${base} are left out.`,
    );
  }
  const isUsual = upstream.remote === upstreamOf(repo.config, base)?.remote;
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
