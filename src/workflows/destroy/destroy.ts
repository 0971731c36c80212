import { openRepositories } from '../../core/location/index.ts';
import type { Project } from '../../core/project/index.ts';
import { refused } from '../../system/errors.ts';
import {
  checkAllBeforeRemovingAny,
  findRemovalSubject,
  isSameSubject,
  removeAsBatch,
  removeBranch,
  removeWorktree,
  resolveRemovalSubject,
  resumeRemoval,
  type RemovalCheckOptions,
  type RemovalResult,
  type SeveralRemovalsResult,
} from '../remove/remove.ts';
import { planDestroy, type DestroyPlan } from './destroy-plan.ts';

export interface DestroyOptions extends Omit<RemovalCheckOptions, 'withChanges'> {
  keepRemote?: boolean;
  /** Other repositories that have the same task. */
  repos?: readonly string[];
}

interface RepositoryRemoval extends RemovalResult {
  /** The main checkout, whose trash has it. */
  repository: string;
}

export interface DestroyResult extends RepositoryRemoval {
  /** The same for each of the other repositories. */
  repos: RepositoryRemoval[];
}

/** One target, in this repository and then in each of the others. */
type Plans = [DestroyPlan, ...DestroyPlan[]];

/** Removes the worktree, its uncommitted work and its branch, here and on the remote, after one confirmation. */
export async function destroy(project: Project, options: DestroyOptions = {}): Promise<DestroyResult> {
  const plans = await planInEachRepository(project, options, []);
  await confirmLosses(project, [plans]);
  if (plans.length > 1) await checkAllBeforeRemovingAny(plans);
  return runPlans(plans);
}

/** The same for several targets, still after one confirmation. If any of them is refused, none is removed. */
export async function destroySeveral(
  project: Project,
  targets: readonly string[],
  options: Omit<DestroyOptions, 'target'>,
): Promise<SeveralRemovalsResult<DestroyResult>> {
  const all: Plans[] = [];
  for (const target of targets) {
    const plans = await planInEachRepository(project, { ...options, target }, all.flat());
    const [{ project: where, subject }] = plans;
    const isRepeated = all.some(
      ([earlier]) =>
        earlier.project.repo.commonDir === where.repo.commonDir && isSameSubject(earlier.subject, subject),
    );
    if (!isRepeated) all.push(plans);
  }
  await confirmLosses(project, all);
  await checkAllBeforeRemovingAny(all.flat());
  return removeAsBatch(project, all, ([{ subject }]) => subject, runPlans);
}

/** `earlier` are the plans for the targets before this one. */
async function planInEachRepository(
  here: Project,
  { repos, ...given }: DestroyOptions,
  earlier: readonly DestroyPlan[],
): Promise<Plans> {
  const [, ...others] = await openRepositories(here, repos ?? []);
  const options = { ...given, command: 'destroy', withChanges: true };
  const { target } = options;
  const own =
    target === undefined || others.length === 0
      ? await resolveRemovalSubject(here, target, { branches: true, mayPick: true })
      : await findRemovalSubject(here, target, { branches: true });
  const plans = own === null ? [] : [await planDestroy(here, own, options, earlier)];
  const task = plans[0]?.branch ?? target ?? '';
  for (const project of others) {
    const subject = await findRemovalSubject(project, task, { branches: true });
    if (subject === null) here.ui.note(`${project.repo.name} has nothing for ${task}.`);
    else plans.push(await planDestroy(project, subject, options, earlier));
  }
  const [first, ...rest] = plans;
  // With nothing anywhere, the usual error is the right one.
  return first ? [first, ...rest] : planInEachRepository(here, { target }, earlier);
}

async function confirmLosses({ ui, dryRun }: Project, targets: readonly Plans[]): Promise<void> {
  const details = targets.flatMap((plans) =>
    plans.flatMap(({ project, name, losses, effects }) => {
      const place = plans.length === 1 ? '' : ` in ${project.repo.name}`;
      const alone = place === '' ? 'This removes:' : `In ${project.repo.name}:`;
      const heading = targets.length === 1 ? alone : `For ${name}${place}, this removes:`;
      return [...listUnder(heading, losses), ...listUnder('It also:', effects)];
    }),
  );
  if (dryRun && details.length > 0) ui.show(details.join('\n'));
  if (dryRun || details.length === 0) return;
  const message =
    targets.length === 1
      ? `Destroy ${targets[0]?.[0].name ?? ''}? wt undo can bring it back.`
      : `Destroy all ${targets.length}? wt undo can bring them back.`;
  if (!(await ui.confirm({ message, details, flag: '--yes' })))
    throw refused('declined', 'Nothing was removed.');
}

function listUnder(heading: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [heading, ...lines.map((line) => `  ${line}`)];
}

async function runPlans([first, ...others]: Plans, batch?: string): Promise<DestroyResult> {
  const result: DestroyResult = {
    ...(await runPlan({ ...first, options: { ...first.options, batch } })),
    repos: [],
  };
  for (const plan of others) result.repos.push(await runPlan(plan));
  result.steps = [result, ...result.repos].flatMap(({ steps }) => steps);
  return result;
}

async function runPlan({ project, subject, options }: DestroyPlan): Promise<RepositoryRemoval> {
  const repository = project.repo.mainPath;
  if (subject.kind === 'entry')
    return { ...(await resumeRemoval(project, subject.entry, options)), repository };
  if (subject.kind === 'branch') return { ...(await removeBranch(project, subject, options)), repository };
  return { ...(await removeWorktree(project, subject.worktree, options)), repository };
}
