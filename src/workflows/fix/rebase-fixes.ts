import { commitsBetween } from '../../git/commits.ts';
import { cherryPick, listUnmergedFiles } from '../../git/disposable-checkout.ts';
import { hasCode, paused } from '../../system/errors.ts';
import { withTemporaryWorktree, type TemporaryWorktree } from '../../core/worktrees/temporary.ts';
import { saveToFixBranch } from './fix-branch.ts';
import { fixCommandLine, type FixContext } from './context.ts';
import type { FixState } from '../../core/unfinished/fix-state.ts';

/** Replays only the fixes on the request's new head, so that commits which its author dropped do not come back. */
export async function rebaseFixes(session: FixContext, work: FixState): Promise<FixState> {
  const { project, request } = session;
  const commits = await commitsBetween(project.repo.commonDir, work.base, work.tip);
  return withTemporaryWorktree(project.repo, request.head, async (worktree) => {
    const replayed = new Map<string, string>();
    let tip = request.head;
    for (const { id } of commits) replayed.set(id, (tip = await cherryPickFix(session, worktree, work, id)));
    const fixes = work.fixes.map((fix) => ({
      ...fix,
      commits: fix.commits.map((old) => replayed.get(old) ?? tip),
    }));
    return saveToFixBranch(session, work, { ...work, base: request.head, tip, fixes });
  });
}

async function cherryPickFix(
  session: FixContext,
  worktree: TemporaryWorktree,
  { branch }: FixState,
  commit: string,
): Promise<string> {
  try {
    return await cherryPick(worktree, commit);
  } catch (error) {
    const conflicts = hasCode(error, 'git_failed') ? await listUnmergedFiles(worktree) : [];
    if (conflicts.length === 0) throw error;
    throw paused(
      'rebase_conflict',
      `The fixes conflict with what ${session.label} has gained. They are kept on ${branch ?? ''}.`,
      {
        details: conflicts,
        data: { branch },
        hint: `Rebase that branch onto ${session.request.head.slice(0, 7)} and run the same command again, or start over: ${fixCommandLine(session, '--fresh')}`,
      },
    );
  }
}
