import { tryMerge } from '../../../git/merging.ts';
import { supersededInMerges } from '../../../git/merge-own-changes.ts';
import { resolveCommit, treeOf } from '../../../git/refs.ts';
import { failed, hasCode, isInterruption, messageOf, paused, type WtxError } from '../../../system/errors.ts';
import { shellWord } from '../../../system/text.ts';
import type { Forge } from '../../../core/contracts/forge.ts';
import type { PullRequest } from '../../../core/contracts/forge-pull-requests.ts';
import { runPreMergeChecks } from '../checks/run-checks.ts';
import { mergeOfPullRequest, type MergeCommitFacts } from './existing-merge.ts';
import { mergeCommitMessage } from './merge-message.ts';
import { chosenMergeMethod, saveFinishJournal, type FinishContext } from '../finish-context.ts';
import { fetchTargetTip } from '../target-branch.ts';

/** Step 6 on a forge, pinned to the checked commit. Null if the target had moved. */
export async function mergeOnForge(
  session: FinishContext,
  forge: Forge,
  number: number,
): Promise<MergeCommitFacts | null> {
  const { job, head, tip, version } = session;
  await saveFinishJournal(session, { attempt: { head, version, commit: null } });
  const before = (session.request = await forge.requests.get(number));
  if (before.state === 'merged') return mergeOfPullRequest(session, before);
  if (before.base !== job.target) {
    throw paused(
      'retargeted',
      `${before.url} now goes into ${before.base}, and was checked against ${job.target}.`,
      {
        hint: 'Run the same command again to check it anew.',
      },
    );
  }
  // CI takes long enough for someone to object meanwhile.
  await runPreMergeChecks(session);
  const method = chosenMergeMethod(session);
  if (method === 'rebase') await refuseToReplaySuperseded(session);
  const message = method === 'rebase' ? undefined : await mergeCommitMessage(session, method);
  if ((await fetchTargetTip(session)) !== tip) return null;

  const request = await forge.merging
    .merge(number, { head, method, message })
    .catch(async (error: unknown) => {
      if (hasCode(error, 'not_mergeable') && (await fetchTargetTip(session)) !== tip) return null;
      throw error;
    });
  if (request === null) return null;
  if (request.state !== 'merged') throw mergeQueuePause(request);
  await warnUnlessAsChecked(session, request);
  return mergeOfPullRequest(session, request);
}

export function mergeQueuePause({ url }: PullRequest): WtxError {
  return paused('queued', `${url} is queued, and not merged yet. Nothing has been removed.`, {
    hint: 'Once it is merged, run the same command again.',
  });
}

/** A forge pins the head but not the base, which can move in the last instant. */
async function warnUnlessAsChecked(session: FinishContext, { mergeCommit }: PullRequest): Promise<void> {
  const { project, job, head, tip } = session;
  const cwd = project.repo.commonDir;
  try {
    const landed = mergeCommit === null ? null : await resolveCommit(cwd, mergeCommit);
    const commit = landed ?? (await fetchTargetTip(session).then(() => mergeCommit));
    if (commit === null || (await treeOf(cwd, commit)) === (await tryMerge(cwd, head, tip)).tree) return;
    project.ui.warn(
      `${job.target} moved during the merge, so what it holds now is not the tree that was checked.`,
    );
  } catch (error) {
    if (isInterruption(error)) throw error;
    project.ui.warn(`The merge could not be compared with the checked tree: ${messageOf(error)}`);
  }
}

/** A forge's rebase copies every commit and skips the merges, so it would bring back what wtx's merge left out. */
async function refuseToReplaySuperseded({ project, job, head, tip }: FinishContext): Promise<void> {
  if ((await supersededInMerges(project.repo.commonDir, head, tip)).length === 0) return;
  throw failed(
    'not_mergeable',
    `A rebase would also merge the commits that ${job.branch} inherited from its parent.`,
    {
      hint: `Squash it instead: wt finish ${shellWord(job.branch)} --merge squash`,
    },
  );
}
