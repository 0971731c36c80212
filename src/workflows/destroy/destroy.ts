import { openRepositories } from '../../core/location/index.ts';
import type { Project } from '../../core/project/index.ts';
import { refused } from '../../system/errors.ts';
import {
  checkRemoval,
  confirmEndingAgent,
  findRemovalSubject,
  removeBranch,
  removeWorktree,
  resolveRemovalSubject,
  resumeRemoval,
  type RemovalCheckOptions,
  type RemovalResult,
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

type Plans = [DestroyPlan, ...DestroyPlan[]];

/** Removes the worktree, its uncommitted work and its branch, here and on the remote, after one confirmation. */
export async function destroy(project: Project, options: DestroyOptions = {}): Promise<DestroyResult> {
  const plans = await planInEachRepository(project, options);
  await confirmLosses(project, plans);
  if (plans.length > 1) await checkAllBeforeRemovingAny(plans);
  const [first, ...others] = plans;
  const result: DestroyResult = { ...(await runPlan(first)), repos: [] };
  for (const plan of others) result.repos.push(await runPlan(plan));
  result.steps = [result, ...result.repos].flatMap(({ steps }) => steps);
  return result;
}

async function planInEachRepository(here: Project, { repos, ...given }: DestroyOptions): Promise<Plans> {
  const [, ...others] = await openRepositories(here, repos ?? []);
  const options = { ...given, command: 'destroy', withChanges: true };
  const { target } = options;
  const own =
    target === undefined || others.length === 0
      ? await resolveRemovalSubject(here, target, { branches: true, mayPick: true })
      : await findRemovalSubject(here, target, { branches: true });
  const plans = own === null ? [] : [await planDestroy(here, own, options)];
  const task = plans[0]?.branch ?? target ?? '';
  for (const project of others) {
    const subject = await findRemovalSubject(project, task, { branches: true });
    if (subject === null) here.ui.note(`${project.repo.name} has nothing for ${task}.`);
    else plans.push(await planDestroy(project, subject, options));
  }
  const [first, ...rest] = plans;
  // With nothing anywhere, the usual error is the right one.
  return first ? [first, ...rest] : planInEachRepository(here, { target });
}

async function confirmLosses({ ui, dryRun }: Project, plans: Plans): Promise<void> {
  const details = plans.flatMap(({ project, losses }) => {
    const heading = plans.length === 1 ? 'This removes:' : `In ${project.repo.name}:`;
    return losses.length === 0 ? [] : [heading, ...losses.map((line) => `  ${line}`)];
  });
  if (dryRun && details.length > 0) ui.show(details.join('\n'));
  if (dryRun || details.length === 0) return;
  const message = `Destroy ${plans[0].name}? wt undo can bring it back.`;
  if (!(await ui.confirm({ message, details, flag: '--yes' })))
    throw refused('declined', 'Nothing was removed.');
}

/** Each removal checks again for itself, but one refusal, or one agent that may not be ended, must stop them all. */
async function checkAllBeforeRemovingAny(plans: Plans): Promise<void> {
  const questions: (() => Promise<void>)[] = [];
  for (const { project, subject, options } of plans) {
    if (subject.kind !== 'worktree') continue;
    const checked = await checkRemoval(project, subject.worktree, options);
    questions.push(async () => {
      if (await confirmEndingAgent(project, checked)) options.endAgent = true;
    });
  }
  for (const ask of questions) await ask();
}

async function runPlan({ project, subject, options }: DestroyPlan): Promise<RepositoryRemoval> {
  const repository = project.repo.mainPath;
  if (subject.kind === 'entry')
    return { ...(await resumeRemoval(project, subject.entry, options)), repository };
  if (subject.kind === 'branch') return { ...(await removeBranch(project, subject, options)), repository };
  return { ...(await removeWorktree(project, subject.worktree, options)), repository };
}
