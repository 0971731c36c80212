import { resolveCommit } from '../../../git/refs.ts';
import { listChanges } from '../../../git/status.ts';
import type { Worktree } from '../../../git/worktrees.ts';
import { failed, refused } from '../../../system/errors.ts';
import { firstOf, plural, shellWord, singleLine } from '../../../system/text.ts';
import { requireAgent } from '../../agents/require-agent.ts';
import { refuseUntrustedGates } from '../gates.ts';
import type { Session } from './session.ts';

/** Every refusal that needs no change to find out. */
export async function refuseUnlessFinishable(session: Session, worktree: Worktree | null): Promise<void> {
  const { project, request, options, foreign } = session;
  if (worktree && !(await isPausedInMerge(session))) await refuseUnlessClean(worktree);
  if (request?.state === 'merged') return;
  if (request?.state === 'closed') {
    throw failed('request_closed', `${request.url} was closed without being merged.`, {
      hint: 'Reopen it, then run the same command again.',
    });
  }
  if (request?.draft && !options.ready) {
    throw refused('draft', `${request.url} is a draft.`, {
      hint: 'To mark it ready and merge it, run the same command again with --ready',
    });
  }
  if (options.review) await requireAgent(project);
  if (!foreign || options.trust) await refuseUntrustedGates(project);
}

/** Whether the merge under way in the worktree is the one that wtx began. */
export async function isPausedInMerge({ job: { path, bringingIn } }: Session): Promise<boolean> {
  return path !== null && bringingIn !== null && (await resolveCommit(path, 'MERGE_HEAD')) === bringingIn;
}

async function refuseUnlessClean({ path, branch, isMissing, operation }: Worktree): Promise<void> {
  if (isMissing) {
    throw refused('worktree_missing', `${path} is missing.`, {
      hint: `Bring it back, or forget it and keep the branch: wt remove ${shellWord(branch ?? path)}`,
    });
  }
  if (operation !== null) {
    throw refused(
      'operation_in_progress',
      `A git ${operation} of ${branch ?? 'HEAD'} is under way in ${path}.`,
      {
        hint: 'Conclude it or give it up, then run the same command again.',
      },
    );
  }
  const changes = await listChanges(path);
  if (changes.length === 0) return;
  throw refused('uncommitted_changes', `${path} has ${plural(changes.length, 'uncommitted change')}.`, {
    details: firstOf(changes.map((change) => singleLine(change.path))),
    hint: 'Commit them first: wt commit',
  });
}
