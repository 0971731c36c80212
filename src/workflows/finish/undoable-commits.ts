import { isOnRemoteBranch, resolveCommit } from '../../git/refs.ts';
import { withSubmodulesFollowing } from '../../git/submodules.ts';
import { resetKeepingEdits } from '../../git/write-files.ts';
import {
  saveFinishJournal,
  finishWorktree,
  finishWriteContext,
  type FinishContext,
} from './finish-context.ts';

/** Notes a commit that wtx has just put on the branch. Only one that holds nobody's work may ever be dropped. */
export async function recordFinishCommit(
  session: FinishContext,
  { undoable }: { undoable: boolean },
): Promise<void> {
  const from = session.job.undoable?.to === session.head ? session.job.undoable.from : session.head;
  session.head = (await resolveCommit(finishWorktree(session).path, 'HEAD')) ?? session.head;
  await saveFinishJournal(session, {
    bringingIn: null,
    undoable: undoable ? { from, to: session.head } : null,
  });
}

/** Drops wtx's own merges and bumps from the end of the branch, unless they are pushed or have work on top. */
export async function dropUndoableCommits(session: FinishContext): Promise<void> {
  const { path, undoable } = session.job;
  if (path === null || undoable === null || (await resolveCommit(path, 'HEAD')) !== undoable.to) return;
  if (await isOnRemoteBranch(path, undoable.to)) return;
  await withSubmodulesFollowing(path, () => resetKeepingEdits(finishWriteContext(session), undoable.from));
  session.head = undoable.from;
  await saveFinishJournal(session, { undoable: null });
}
