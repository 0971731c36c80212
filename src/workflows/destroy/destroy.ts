import { refused } from '../../system/errors.ts';
import type { Project } from '../../core/project/project.ts';
import { planDestroy, type DestroyPlan, type DestroyPlanOptions } from './destroy-plan.ts';
import { confirmEndingAgent, findAgentToEnd } from '../remove/running-processes.ts';
import { findRemovalSubject, resolveRemovalSubject, type RemovalSubject } from '../remove/removal-subject.ts';
import {
  refuseUnlessRemovable,
  removeBranch,
  removeWorktree,
  resumeRemoval,
  type RemovalResult,
} from '../remove/remove.ts';
import { openRepositories } from '../../core/location/open-repositories.ts';

export interface DestroyOptions extends DestroyPlanOptions {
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

/** Takes the worktree, its uncommitted work and its branch, here and on the remote, after one confirmation. */
export async function destroy(project: Project, options: DestroyOptions = {}): Promise<DestroyResult> {
  const [first, ...others] = await planInEachRepository(project, options);
  await confirmLosses(project, [first, ...others]);
  // Each removal checks again for itself, but one refusal must stop them all.
  for (const { project: each, subject } of others) {
    if (subject.kind === 'worktree') await refuseUnlessRemovable(each, subject.worktree, options);
  }
  const mayEndAgent = others.length === 0 ? [] : await confirmEndingAgents([first, ...others], options);
  const carryOut = async (plan: DestroyPlan): Promise<RepositoryRemoval> => ({
    ...(await runPlan(plan, mayEndAgent.includes(plan) ? { ...options, endAgent: true } : options)),
    repository: plan.project.repo.mainPath,
  });
  const destroyed: DestroyResult = { ...(await carryOut(first)), repos: [] };
  for (const plan of others) destroyed.repos.push(await carryOut(plan));
  destroyed.steps = [destroyed, ...destroyed.repos].flatMap(({ steps }) => steps);
  return destroyed;
}

async function planInEachRepository(
  here: Project,
  options: DestroyOptions,
): Promise<[DestroyPlan, ...DestroyPlan[]]> {
  const [, ...others] = await openRepositories(here, options.repos ?? []);
  const { target } = options;
  const own =
    target === undefined || others.length === 0
      ? await resolveRemovalSubject(here, target, { branches: true, mayPick: true })
      : await findRemovalSubject(here, target, { branches: true });
  const plans = own === null ? [] : [await planDestroy(here, own, options)];
  const task = (own && branchOf(own)) ?? target ?? '';
  for (const project of others) {
    const subject = await findRemovalSubject(project, task, { branches: true });
    if (subject === null) here.ui.note(`${project.repo.name} has nothing for ${task}.`);
    else plans.push(await planDestroy(project, subject, options));
  }
  const [first, ...rest] = plans;
  // With nothing anywhere, the usual error is the right one.
  return first ? [first, ...rest] : planInEachRepository(here, { target });
}

function branchOf(subject: RemovalSubject): string | null {
  if (subject.kind === 'branch') return subject.branch;
  return subject.kind === 'entry' ? subject.entry.branch : subject.worktree.branch;
}

async function confirmLosses(
  { ui, dryRun }: Project,
  plans: readonly [DestroyPlan, ...DestroyPlan[]],
): Promise<void> {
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

/** Asks about every working agent before anything goes, and returns the plans that were asked about. */
async function confirmEndingAgents(
  plans: readonly DestroyPlan[],
  options: DestroyPlanOptions,
): Promise<DestroyPlan[]> {
  const confirmed: DestroyPlan[] = [];
  for (const plan of plans) {
    const { project, subject } = plan;
    if (subject.kind !== 'worktree') continue;
    const agent = await findAgentToEnd(project, subject.worktree, options);
    if (await confirmEndingAgent(project, subject.worktree, agent, options)) confirmed.push(plan);
  }
  return confirmed;
}

function runPlan(
  { project, subject, options }: DestroyPlan,
  { keepRemote, ignoreRunning, endAgent, target }: DestroyPlanOptions,
): Promise<RemovalResult> {
  if (subject.kind === 'entry') return resumeRemoval(project, subject.entry, { keepRemote });
  if (subject.kind === 'branch') return removeBranch(project, subject, options);
  return removeWorktree(project, subject.worktree, {
    ...options,
    withChanges: true,
    ignoreRunning,
    endAgent,
    target,
  });
}
