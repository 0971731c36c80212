import { isOnRemoteBranch, resolveCommit } from '../../git/refs.ts';
import { withSubmodulesFollowing } from '../../git/submodules.ts';
import { resetKeepingEdits } from '../../git/write-files.ts';
import { save, worktreeOf, writeContext, type Session } from './finish-context.ts';

/** Notes a commit that wtx has just put on the branch. Only one that holds nobody's work may ever be dropped. */
export async function noteCommit(session: Session, { undoable }: { undoable: boolean }): Promise<void> {
  const from = session.job.undoable?.to === session.head ? session.job.undoable.from : session.head;
  session.head = (await resolveCommit(worktreeOf(session).path, 'HEAD')) ?? session.head;
  await save(session, { bringingIn: null, undoable: undoable ? { from, to: session.head } : null });
}

/** Drops wtx's own merges and bumps from the end of the branch, unless they are pushed or have work on top. */
export async function takeBackCommits(session: Session): Promise<void> {
  const { path, undoable } = session.job;
  if (path === null || undoable === null || (await resolveCommit(path, 'HEAD')) !== undoable.to) return;
  if (await isOnRemoteBranch(path, undoable.to)) return;
  await withSubmodulesFollowing(path, () => resetKeepingEdits(writeContext(session), undoable.from));
  session.head = undoable.from;
  await save(session, { undoable: null });
}
