import { refused } from '../../system/errors.ts';
import { plural } from '../../system/text.ts';
import type { Project } from '../../core/project/project.ts';
import { runSteps, STATELESS } from '../../core/operations/runner.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { discardTrashEntry, sweepDiscardedEntries } from '../../core/trash/discard.ts';
import {
  listTrashEntries,
  trashEntryName,
  readTrashEntry,
  trashEntrySubject,
  withTrashLock,
  type TrashEntry,
} from '../../core/trash/trash-entry.ts';
import { isFullyInTrash } from '../../core/trash/expire-and-shrink.ts';

export interface EmptyTrashResult {
  /** What can no longer be undone. */
  purged: string[];
  steps: StepReport[];
}

/** The one removal that cannot be undone. */
export async function emptyTrash(project: Project): Promise<EmptyTrashResult> {
  const { repo, ui, dryRun } = project;
  const all = await listTrashEntries(project);
  const entries = all.filter(isFullyInTrash);
  for (const entry of all.filter((entry) => !isFullyInTrash(entry))) {
    ui.warn(
      `${trashEntryName(entry)} is only partly in the trash, and stays.`,
      `Bring it back: wt undo ${entry.id}`,
    );
  }
  const message = `Delete ${plural(entries.length, 'entry', 'entries')} for good? This cannot be undone.`;
  if (
    entries.length > 0 &&
    !dryRun &&
    !(await ui.confirm({ message, details: entries.map(describeEntry), flag: '--yes' }))
  ) {
    throw refused('declined', 'Nothing was deleted.');
  }

  const purge = (entry: TrashEntry): Promise<void> =>
    withTrashLock(project, trashEntrySubject(entry), async () => {
      const current = await readTrashEntry(repo, entry.id);
      if (current !== null && isFullyInTrash(current)) await discardTrashEntry(repo, current);
    });
  const plan = entries.map((entry) => ({
    name: 'purge',
    title: `Delete ${describeEntry(entry)} for good`,
    run: () => purge(entry),
  }));
  const { steps } = await runSteps(
    project,
    { command: 'cleanup', subject: 'trash', format: STATELESS },
    {},
    plan,
  );
  const remains = dryRun ? [] : await sweepDiscardedEntries(repo);
  for (const { details, hint } of remains)
    ui.warn(
      `These stay in the trash, since you may not delete them: ${details.join(', ')}`,
      hint ?? undefined,
    );
  return { purged: entries.map(trashEntryName), steps };
}

function describeEntry(entry: TrashEntry): string {
  const changes = entry.worktree?.changes;
  return changes
    ? `${trashEntryName(entry)} (${plural(changes, 'uncommitted change')})`
    : trashEntryName(entry);
}
