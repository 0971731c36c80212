import type { Diff } from '../../git/diff.ts';
import { treeOfFiles } from '../../git/snapshots.ts';
import { compareTrees, pathsOfChanges } from '../../git/trees.ts';
import { rewriteFiles } from '../../git/write-files.ts';
import { hasCode, messageOf } from '../../system/errors.ts';
import { applyEdits, describeEdit, type EditedTree } from '../../core/review/apply-edits.ts';
import type { ProposedEdit } from '../../core/review/simplifiers.ts';
import { requireGatesPass } from '../../core/gates/run-gates.ts';
import { revertAttempt } from './recovery.ts';
import type { PendingChange } from './pending-change.ts';
import { mayAskOptionalQuestions, commitWriteContext, type CommitContext } from './context.ts';

/** Applies the simplifiers' edits to the tree and the files, and runs the gates again. Null if none is kept. */
export async function applySimplifications(
  session: CommitContext,
  change: PendingChange,
  diff: Diff,
  edits: readonly ProposedEdit[],
): Promise<EditedTree | null> {
  const { project, journal } = session;
  if (edits.length === 0) return null;
  const edited = await chooseEdits(session, diff, edits);
  // Edits that undo the whole change would leave nothing to commit.
  if (edited.applied.length === 0 || edited.tree === diff.from) return null;

  const { parent, index } = change;
  await journal.save({ attempt: { parent, index, edits: { from: diff.to, to: edited.tree }, commit: null } });
  const blocked = await rewriteFiles(commitWriteContext(session), diff.to, edited.tree);
  const objection =
    blocked.length > 0 ? 'Their files changed meanwhile.' : await findGateFailure(session, edited.tree);
  if (objection === null) return edited;
  await revertAttempt(session);
  project.ui.warn(`The simplifiers' edits were taken back. ${objection}`);
  return null;
}

async function chooseEdits(
  session: CommitContext,
  diff: Diff,
  edits: readonly ProposedEdit[],
): Promise<EditedTree> {
  const { project, place, options } = session;
  const busy = pathsOfChanges(await compareTrees(place.path, diff.to, await treeOfFiles(place.path)));
  const edited = await applyEdits(place.path, diff, edits, busy);
  if (options.chain) return edited;
  for (const { edit, why } of edited.skipped) project.ui.note(`Skipped an edit to ${edit.file}: ${why}.`);
  if (edited.applied.length === 0) return edited;

  project.ui.show(['Simplified:', ...edited.applied.map(describeEdit)].join('\n\n'));
  if (!mayAskOptionalQuestions(session)) return edited;
  const kept = await project.ui.selectMany({
    message: 'Keep these edits?',
    flag: '--yes',
    choices: edited.applied.map((edit) => ({
      label: `${edit.file}: ${edit.reason}`,
      value: edit,
      checked: true,
    })),
  });
  return kept.length === edited.applied.length ? edited : applyEdits(place.path, diff, kept, busy);
}

async function findGateFailure({ project, place }: CommitContext, tree: string): Promise<string | null> {
  try {
    await requireGatesPass(project, place, tree);
    return null;
  } catch (error) {
    if (hasCode(error, 'gate_failed', 'files_changed')) return messageOf(error);
    throw error;
  }
}
