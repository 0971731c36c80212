// What `remove` and `destroy` share when they are given several targets.
import type { StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { newTrashEntryId, tidyTrashInBackground } from '../../core/trash/index.ts';
import { joinTruncated } from '../../system/text.ts';
import type { RemovalResult } from './removal-entry.ts';
import type { RemovalSubject } from './removal-subject.ts';
import { confirmEndingAgent } from './running-processes.ts';
import { checkRemoval, type RemovalCheckOptions } from './safety-checks.ts';

export interface SeveralRemovalsResult<Removal extends RemovalResult = RemovalResult> {
  /** For each target, what the command prints for that target alone. */
  results: Removal[];
  steps: StepReport[];
}

export interface PlannedRemoval {
  project: Project;
  subject: RemovalSubject;
  options: RemovalCheckOptions;
}

/** One worktree may be named twice, by its branch and by its ticket. */
export function isSameSubject(a: RemovalSubject, b: RemovalSubject): boolean {
  const keyOf = (subject: RemovalSubject): string =>
    subject.kind === 'worktree'
      ? subject.worktree.path
      : subject.kind === 'branch'
        ? subject.branch
        : subject.entry.id;
  return a.kind === b.kind && keyOf(a) === keyOf(b);
}

/** Each removal checks again for itself, but one refusal, or one agent that may not be ended, must stop them all. */
export async function checkAllBeforeRemovingAny(plans: readonly PlannedRemoval[]): Promise<void> {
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

/**
 * Removes the targets as one batch, which one `wt undo` brings back. The worktree that the command runs in goes last,
 * since the others' hooks and git commands may start there.
 */
export async function removeAsBatch<Target, Removal extends RemovalResult>(
  project: Project,
  targets: readonly Target[],
  subjectOf: (target: Target) => RemovalSubject,
  remove: (target: Target, batch: string) => Promise<Removal>,
): Promise<SeveralRemovalsResult<Removal>> {
  const isCurrent = (target: Target): boolean => {
    const subject = subjectOf(target);
    return subject.kind === 'worktree' && subject.worktree.path === project.repo.currentPath;
  };
  const batch = newTrashEntryId();
  const removed = new Map<Target, Removal>();
  try {
    for (const target of targets.toSorted((a, b) => Number(isCurrent(a)) - Number(isCurrent(b))))
      removed.set(target, await remove(target, batch));
  } catch (error) {
    const names = [...removed.values()].map(({ branch, path, id }) => branch ?? path ?? id);
    if (names.length > 0 && !project.dryRun)
      project.ui.note(`Removed ${joinTruncated(names)}, and then had to stop. To undo that: wt undo`);
    throw error;
  }
  tidyTrashInBackground(project);
  const results = targets.flatMap((target) => removed.get(target) ?? []);
  return { results, steps: results.flatMap(({ steps }) => steps) };
}
