import { join } from 'node:path';
import { mainCheckoutPath } from '../../git/main-checkout.ts';
import { isVirtualCommit } from '../../git/merging.ts';
import { resolveCommit } from '../../git/refs.ts';
import { listChanges } from '../../git/status.ts';
import { resumeSubmoduleUpdate } from '../../git/submodules.ts';
import { hasUnfinishedWrite } from '../../git/unfinished-write.ts';
import {
  findUnpushedSubmodules,
  holdsCommit,
  type UnpushedSubmodule,
} from '../../git/unpushed-submodules.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { failed, refused } from '../../system/errors.ts';
import { truncateList, plural, shellWord, singleLine } from '../../system/text.ts';
import { requireAgent } from '../../core/agents/require-agent.ts';
import { describeMissingGitHooks } from '../../core/worktrees/setup/missing-git-hooks.ts';
import { refuseUntrustedGates } from '../../core/gates/run-gates.ts';
import { unpushedSubmodulesRefusal } from '../../core/forge/push-refusals.ts';
import { forkCommit } from './own-changes.ts';
import { isForkPullRequest, warnBeforeMerge, type FinishContext } from './finish-context.ts';

/** Every refusal that needs no change to find out. */
export async function refuseUnlessFinishable(
  session: FinishContext,
  worktree: Worktree | null,
): Promise<void> {
  const { project, request, options, foreign } = session;
  // A submodule that is still behind would pass for an uncommitted change, and committing that would revert it.
  if (worktree?.isMissing === false && !project.dryRun) await resumeSubmoduleUpdate(worktree.path);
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
  if (worktree) {
    const missingHooks = await describeMissingGitHooks(project, worktree.path);
    if (missingHooks !== null) warnBeforeMerge(session, `${missingHooks.message} ${missingHooks.hint}`);
  }
  if (options.review) await requireAgent(project);
  if (!foreign || options.trust) await refuseUntrustedGates(project);
}

/** Whether the merge under way in the worktree is the one that wtx began. */
export async function isPausedInMerge({ job: { path, bringingIn } }: FinishContext): Promise<boolean> {
  const merging = path === null || bringingIn === null ? null : await resolveCommit(path, 'MERGE_HEAD');
  if (path === null || merging === null || merging === bringingIn) return merging !== null;
  // A run that was killed may have left the target's stand-in there.
  return (await isVirtualCommit(path, merging)) && (await resolveCommit(path, `${merging}^`)) === bringingIn;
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
  // Only a dry run gets here with an unfinished write, which the real one reverts first.
  if (changes.length === 0 || (await hasUnfinishedWrite(path))) return;
  throw refused('uncommitted_changes', `${path} has ${plural(changes.length, 'uncommitted change')}.`, {
    details: truncateList(changes.map((change) => singleLine(change.path))),
    hint: 'Commit them first: wt commit',
  });
}

/** The worktree's clone of a submodule goes to the trash with it, and the target would point at a commit that is nowhere. */
export async function refuseUnpushedSubmodules(session: FinishContext): Promise<void> {
  const { project, job, head, tip } = session;
  if (job.path === null || isForkPullRequest(session)) return;
  const found = await findUnpushedSubmodules(job.path, (await forkCommit(session)) ?? tip, head, {
    mayFetch: !project.dryRun,
  });
  const unpushed: UnpushedSubmodule[] = [];
  for (const each of found) {
    // The main checkout outlasts every worktree, which is all that a local merge needs.
    const isKept =
      job.method === 'local' &&
      (await holdsCommit(join(await mainCheckoutPath(project.repo), each.path), each.commit));
    if (!isKept) unpushed.push(each);
  }
  if (unpushed.length > 0) throw unpushedSubmodulesRefusal(unpushed);
}
