import type { Forge, ForgeMergeOptions, PullRequest } from '../../core/contracts/index.ts';
import { supersededInMerges } from '../../git/merge-own-changes.ts';
import { tryMerge } from '../../git/merging.ts';
import { treeOf } from '../../git/refs.ts';
import { failed, hasCode, isInterruption, messageOf, paused, WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { FinishContext } from './finish-context.ts';
import { leaveInReview } from './forge-rules/leave-in-review.ts';
import { mergeQueuePause } from './forge-rules/merge-queue.ts';
import { mergeCommitMessage, mergeOfPullRequest, type MergeFacts } from './merge-facts.ts';
import { runPreMergeChecks } from './pre-merge-checks.ts';
import { fetchTargetTip } from './target-branch.ts';

/** Merges the pull request, pinned to the checked commit. Null if it has to be prepared again, or is left in review. */
export async function mergeOnForge(
  context: FinishContext,
  forge: Forge,
  number: number,
): Promise<MergeFacts | null> {
  const { head, tip, version } = context;
  const hasTargetMoved = async (): Promise<boolean> => (await fetchTargetTip(context)) !== tip;
  await context.save({ attempt: { head, version, commit: null } });
  const before = (context.pullRequest = await forge.requests.get(number));
  if (before.state === 'merged') return mergeOfPullRequest(context, before);
  const order = await checkedMergeOrder(context, before);
  if (await hasTargetMoved()) return null;

  const after = await forge.merging.merge(number, order).catch(async (error: unknown) => {
    if (hasCode(error, 'not_mergeable') && (await hasTargetMoved())) return null;
    // A rule that the token cannot read may want the branch up to date, and shows only now.
    if (
      error instanceof WtxError &&
      error.data.readiness === 'behind' &&
      !context.mustUpdate &&
      !context.isFork
    ) {
      context.mustUpdate = true;
      return null;
    }
    // Only the refusal tells that an app's token may not merge.
    if (!hasCode(error, 'merge_forbidden') || context.rules?.mayMerge !== null) throw error;
    await leaveInReview(context, 'maintainer');
    return null;
  });
  if (after === null) return null;
  if (after.state !== 'merged') throw mergeQueuePause(after);
  await warnUnlessAsChecked(context, after);
  return mergeOfPullRequest(context, after);
}

/** The last look at the pull request before it is merged, or left to the forge to merge. */
export async function checkedMergeOrder(
  context: FinishContext,
  request: PullRequest,
): Promise<ForgeMergeOptions> {
  const { journal, head, mergeMethod: method } = context;
  if (request.base !== journal.target) {
    const message = `${request.url} now goes into ${request.base}, and was checked against ${journal.target}.`;
    throw paused('retargeted', message, { hint: 'Run the same command again to check it anew.' });
  }
  // CI takes long enough for someone to object meanwhile.
  await runPreMergeChecks(context);
  if (method === 'rebase') await refuseToReplaySuperseded(context);
  return { head, method, message: method === 'rebase' ? undefined : await mergeCommitMessage(context) };
}

/** A forge pins the head but not the base, which can move in the last instant. */
async function warnUnlessAsChecked(context: FinishContext, { mergeCommit }: PullRequest): Promise<void> {
  const { gitDir, head, tip } = context;
  const [{ ui }, { target }] = [context.project, context.journal];
  try {
    if (mergeCommit === null || !(await context.hasCommit(mergeCommit))) await fetchTargetTip(context);
    if (mergeCommit === null) return;
    if ((await treeOf(gitDir, mergeCommit)) === (await tryMerge(gitDir, head, tip)).tree) return;
    ui.warn(`${target} moved during the merge, so what it holds now is not the tree that was checked.`);
  } catch (error) {
    if (isInterruption(error)) throw error;
    ui.warn(`The merge could not be compared with the checked tree: ${messageOf(error)}`);
  }
}

/** A forge's rebase copies every commit and skips the merges, so it would bring back what wtx's merge left out. */
async function refuseToReplaySuperseded({ gitDir, journal, head, tip }: FinishContext): Promise<void> {
  if ((await supersededInMerges(gitDir, head, tip)).length === 0) return;
  const message = `A rebase would also merge the commits that ${journal.branch} inherited from its parent.`;
  const hint = `Squash it instead: wt finish ${shellWord(journal.branch)} --merge squash`;
  throw failed('not_mergeable', message, { hint });
}
