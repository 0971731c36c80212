import { refused } from '../../system/errors.ts';
import { plural } from '../../system/text.ts';
import type { Project } from '../../core/project/project.ts';
import { runSteps, STATELESS, type StepReport } from '../../core/operations/runner.ts';
import { discardEntry, sweepDiscarded } from '../../core/trash/discard.ts';
import {
  listEntries,
  nameOf,
  readEntry,
  subjectOf,
  withTrashLock,
  type Entry,
} from '../../core/trash/trash-entry.ts';
import { isAtRest } from '../../core/trash/expire-and-shrink.ts';

export interface Emptied {
  /** What can no longer be undone. */
  purged: string[];
  steps: StepReport[];
}

/** The one removal that cannot be undone. */
export async function emptyTrash(project: Project): Promise<Emptied> {
  const { repo, ui, dryRun } = project;
  const all = await listEntries(project);
  const entries = all.filter(isAtRest);
  for (const entry of all.filter((entry) => !isAtRest(entry))) {
    ui.warn(`${nameOf(entry)} is only partly in the trash, and stays.`, `Bring it back: wt undo ${entry.id}`);
  }
  const message = `Delete ${plural(entries.length, 'entry', 'entries')} for good? This cannot be undone.`;
  if (
    entries.length > 0 &&
    !dryRun &&
    !(await ui.confirm({ message, details: entries.map(describe), flag: '--yes' }))
  ) {
    throw refused('declined', 'Nothing was deleted.');
  }

  const purge = (entry: Entry): Promise<void> =>
    withTrashLock(project, subjectOf(entry), async () => {
      const current = await readEntry(repo, entry.id);
      if (current !== null && isAtRest(current)) await discardEntry(repo, current);
    });
  const plan = entries.map((entry) => ({
    name: 'purge',
    title: `Delete ${describe(entry)} for good`,
    run: () => purge(entry),
  }));
  const { steps } = await runSteps(
    project,
    { command: 'cleanup', subject: 'trash', format: STATELESS },
    {},
    plan,
  );
  const remains = dryRun ? [] : await sweepDiscarded(repo);
  for (const { details, hint } of remains)
    ui.warn(
      `These stay in the trash, since you may not delete them: ${details.join(', ')}`,
      hint ?? undefined,
    );
  return { purged: entries.map(nameOf), steps };
}

function describe(entry: Entry): string {
  const changes = entry.worktree?.changes;
  return changes ? `${nameOf(entry)} (${plural(changes, 'uncommitted change')})` : nameOf(entry);
}
