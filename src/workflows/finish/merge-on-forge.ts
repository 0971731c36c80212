import type { Forge, PullRequest } from '../../core/contracts/index.ts';
import { supersededInMerges } from '../../git/merge-own-changes.ts';
import { tryMerge } from '../../git/merging.ts';
import { treeOf } from '../../git/refs.ts';
import { failed, hasCode, isInterruption, messageOf, paused, type WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { FinishContext } from './finish-context.ts';
import { mergeCommitMessage, mergeOfPullRequest, type MergeFacts } from './merge-facts.ts';
import { runPreMergeChecks } from './pre-merge-checks.ts';
import { fetchTargetTip } from './target-branch.ts';

/** Merges the pull request, pinned to the checked commit. Null if the target had moved. */
export async function mergeOnForge(
  context: FinishContext,
  forge: Forge,
  number: number,
): Promise<MergeFacts | null> {
  const { journal, head, tip, version, mergeMethod: method } = context;
  const hasTargetMoved = async (): Promise<boolean> => (await fetchTargetTip(context)) !== tip;
  await context.save({ attempt: { head, version, commit: null } });
  const before = (context.pullRequest = await forge.requests.get(number));
  if (before.state === 'merged') return mergeOfPullRequest(context, before);
  if (before.base !== journal.target) {
    const message = `${before.url} now goes into ${before.base}, and was checked against ${journal.target}.`;
    throw paused('retargeted', message, { hint: 'Run the same command again to check it anew.' });
  }
  // CI takes long enough for someone to object meanwhile.
  await runPreMergeChecks(context);
  if (method === 'rebase') await refuseToReplaySuperseded(context);
  const message = method === 'rebase' ? undefined : await mergeCommitMessage(context);
  if (await hasTargetMoved()) return null;

  const after = await forge.merging.merge(number, { head, method, message }).catch(async (error: unknown) => {
    if (hasCode(error, 'not_mergeable') && (await hasTargetMoved())) return null;
    throw error;
  });
  if (after === null) return null;
  if (after.state !== 'merged') throw mergeQueuePause(after);
  await warnUnlessAsChecked(context, after);
  return mergeOfPullRequest(context, after);
}

export function mergeQueuePause({ url }: PullRequest): WtxError {
  return paused('queued', `${url} is queued, and not merged yet. Nothing has been removed.`, {
    hint: 'Once it is merged, run the same command again.',
  });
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
