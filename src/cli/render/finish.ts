import { shellWord, singleLine } from '../../system/text.ts';
import {
  describeTimeAndCost,
  type FinishAbortResult,
  type FinishResult,
} from '../../workflows/finish/finish.ts';
import { renderFields } from './fields.ts';
import { fitSentences } from './sentences.ts';

/** Nobody wants to know how a piece of work that took moments divides into stages. */
const SHORTEST_TIMED_MS = 60_000;
/** The steps of the clean-up that need a word only if they did not go as usual. */
const ROUTINE_CLEANUP = ['target', 'summary', 'post_finish'];

export function renderFinishResult(result: FinishResult): string {
  if (result.awaiting !== null) return renderAwaiting(result, result.awaiting);
  const { branch, target, commit, version, request, cleanup, alreadyMerged, stages } = result;
  const where = `into ${target}${commit === null ? '' : ` as ${commit.slice(0, 7)}`}`;
  const { time, cost } = describeTimeAndCost(result);
  const isTimed = stages.reduce((sum, { ms }) => sum + ms, 0) >= SHORTEST_TIMED_MS;
  const retry = `To retry what failed: wt finish ${shellWord(String(request?.number ?? branch))}`;
  const hasFailed = cleanup.some(({ status }) => status === 'failed');
  const fields = { Version: version, PR: request?.url, ...describeCleanup(result) };
  return [
    sentence(alreadyMerged ? `${branch} was already merged ${where}.` : `Merged ${branch} ${where}.`),
    renderFields({ ...fields, Time: isTimed ? time : null, Cost: cost }),
    hasFailed && sentence(retry),
  ]
    .filter(Boolean)
    .join('\n');
}

/** The first line has named the branch, so a step that only deleted it does not. */
function describeCleanup({ branch, cleanup }: FinishResult): Record<string, string> {
  const worthSaying = cleanup.filter(
    ({ resource, status }) => status !== 'done' || !ROUTINE_CLEANUP.includes(resource),
  );
  const fields = worthSaying.map(({ resource, status, detail }): [string, string] => {
    const label = resource.charAt(0).toUpperCase() + resource.slice(1).replaceAll('_', ' ');
    if (status !== 'done') return [label, detail && `${status}: ${detail}`];
    return [label, detail.startsWith('deleted ') && detail.endsWith(branch) ? 'deleted' : detail];
  });
  return Object.fromEntries(fields);
}

function sentence(text: string): string {
  return fitSentences(singleLine(text));
}

function renderAwaiting(
  { branch, target, request }: FinishResult,
  awaiting: NonNullable<FinishResult['awaiting']>,
): string {
  const afterMerge = 'Once it is merged, complete it with: wt cleanup';
  const state = {
    maintainer: `is in review. You may not merge into ${target}, so a maintainer has to.`,
    approval: 'is in review, and needs an approval.',
    auto_merge: `has auto-merge on, and will be merged into ${target} once it is approved.`,
  }[awaiting];
  const next = awaiting === 'approval' ? `Once it has one: wt finish ${shellWord(branch)}` : afterMerge;
  return [sentence(`${branch} ${state}`), renderFields({ PR: request?.url }), sentence(next)].join('\n');
}

export function renderFinishAbort({ aborted, branch }: FinishAbortResult): string {
  return singleLine(
    aborted ? `Aborted the finish of ${branch}. Nothing was merged.` : `No finish of ${branch} is under way.`,
  );
}
