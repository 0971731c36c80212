// Which branches a run is for, in an order that has parents first.
import {
  ancestorsInStack,
  baseBranch,
  permanentBranches,
  readKnownBranches,
  readRecords,
  recordFor,
  refuseParentCycle,
  splitRemoteBranch,
  stackParents,
  type KnownBranches,
} from '../../core/branches/index.ts';
import type { Project } from '../../core/project/index.ts';
import {
  findWorktree,
  followBranchRename,
  noSuchWorktree,
  resolveWorktree,
} from '../../core/worktrees/index.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { badUsage, refused } from '../../system/errors.ts';
import { closestMatch, shellWord } from '../../system/text.ts';
import { recordOf, type ChosenBranch, type Stacks, type UpdateOptions } from './context.ts';

export async function readStacks(project: Project, worktrees: readonly Worktree[]): Promise<Stacks> {
  let records = await readRecords(project.repo);
  const renamed = worktrees.filter((each) => (recordFor(records, each) ?? each).branch !== each.branch);
  for (const worktree of renamed.filter(({ isMissing }) => !isMissing))
    await followBranchRename(project, worktree);
  if (renamed.length > 0) records = await readRecords(project.repo);
  const trunk = await baseBranch(project);
  const { base_branch: base, ship } = project.settings.workflow;
  const permanent = (base ?? ship.target) === null ? [trunk] : await permanentBranches(project);
  return { records, trunk, permanent, parents: stackParents(records, permanent) };
}

/** Refuses bad input before anything has changed. */
export async function chooseBranches(
  project: Project,
  stacks: Stacks,
  worktrees: readonly Worktree[],
  options: UpdateOptions,
): Promise<ChosenBranch[]> {
  const { targets = [], all, onto } = options;
  if (all && targets.length > 0) throw badUsage('bad_usage', 'Give either targets or --all, not both.');
  let chosen: ChosenBranch[];
  if (all) chosen = await everyBranch(project, stacks, worktrees);
  else if (targets.length > 0) chosen = await namedBranches(project, worktrees, targets);
  else chosen = await currentOrPickedBranches(project, stacks, worktrees);

  const parents = new Map(stacks.parents);
  for (const { branch } of onto === undefined ? [] : chosen) {
    if (onto === branch || stacks.permanent.includes(branch))
      throw badUsage(
        'bad_usage',
        `${branch} cannot be stacked on ${onto === branch ? 'itself' : 'another branch'}.`,
      );
    if (ancestorsInStack(parents, onto ?? '').includes(branch))
      throw refused('parent_cycle', `${branch} cannot move onto ${onto ?? ''}, which is stacked on it.`);
    parents.set(branch, onto ?? '');
  }
  for (const { branch } of options.abort ? [] : chosen) refuseParentCycle(parents, branch, stacks.trunk);
  const depthOf = ({ branch }: ChosenBranch): number => ancestorsInStack(parents, branch).length;
  return chosen.toSorted((a, b) => depthOf(a) - depthOf(b));
}

/** For `--onto`. It follows the fetch, since the new parent may be only on the remote. */
export function refuseUnknownParent({ repo }: Project, known: KnownBranches, onto: string): void {
  const names = [...known.local, ...known.remote];
  if (names.includes(onto)) return;
  const plain = splitRemoteBranch(repo, onto)?.branch;
  if (plain !== undefined && names.includes(plain)) {
    throw badUsage('no_such_base', 'A parent is named without its remote.', {
      hint: `Run the same command again with --onto ${shellWord(plain)}`,
    });
  }
  const similar = closestMatch(onto, names);
  throw badUsage('no_such_base', `There is no branch "${onto}" to move onto.`, {
    hint: similar === null ? 'See which there are: git branch --all' : `Did you mean ${similar}?`,
  });
}

/** The main checkout is the person's own place, so a branch there is taken only if wtx made it. */
function listWorkBranches(stacks: Stacks, worktrees: readonly Worktree[]): ChosenBranch[] {
  return worktrees.flatMap((worktree) => {
    const { branch, isMain } = worktree;
    if (branch === null || stacks.permanent.includes(branch)) return [];
    return isMain && recordOf(stacks, branch) === null ? [] : [{ branch, worktree }];
  });
}

/** A parent whose worktree was removed still has to pass the base's commits on to its children. */
async function everyBranch(
  project: Project,
  stacks: Stacks,
  worktrees: readonly Worktree[],
): Promise<ChosenBranch[]> {
  const present = listWorkBranches(stacks, worktrees);
  const without = [
    ...new Set(present.flatMap(({ branch }) => ancestorsInStack(stacks.parents, branch))),
  ].filter(
    (branch) => recordOf(stacks, branch) !== null && worktrees.every((each) => each.branch !== branch),
  );
  if (without.length === 0) return present;
  const { local } = await readKnownBranches(project.repo);
  return [
    ...present,
    ...without.filter((branch) => local.includes(branch)).map((branch) => ({ branch, worktree: null })),
  ];
}

async function namedBranches(
  project: Project,
  worktrees: readonly Worktree[],
  targets: readonly string[],
): Promise<ChosenBranch[]> {
  const chosen = new Map<string, ChosenBranch>();
  for (const target of targets) {
    const worktree = await findWorktree(project, worktrees, target);
    if (worktree === null && !(await readKnownBranches(project.repo)).local.includes(target))
      throw noSuchWorktree(target, worktrees);
    const branch = worktree === null ? target : requireBranch(worktree);
    if (chosen.has(branch)) project.ui.warn(`${branch} is named twice, and is updated once.`);
    chosen.set(branch, { branch, worktree });
  }
  return [...chosen.values()];
}

async function currentOrPickedBranches(
  project: Project,
  stacks: Stacks,
  worktrees: readonly Worktree[],
): Promise<ChosenBranch[]> {
  const others = listWorkBranches(stacks, worktrees);
  const here = worktrees.find(({ path }) => path === project.repo.currentPath);
  const isHome = here === undefined || stacks.permanent.includes(here.branch ?? '');
  if (!isHome || others.length === 0) {
    const worktree = here ?? (await resolveWorktree(project));
    return [{ branch: requireBranch(worktree), worktree }];
  }
  return project.ui.selectMany({
    message: 'Update which branches?',
    flag: '--all, or a target as its argument',
    choices: others.map((value) => ({ label: value.branch, value, checked: true })),
    searchable: true,
  });
}

function requireBranch({ branch, path }: Worktree): string {
  if (branch !== null) return branch;
  throw refused('detached', `${path} is on no branch, so there is nothing to update.`, {
    hint: `Put it on one: git -C ${shellWord(path)} switch -c <branch>`,
  });
}
