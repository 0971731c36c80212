import { shellWord, singleLine } from '../../system/text.ts';
import {
  describeTimeAndCost,
  type FinishAbortResult,
  type FinishResult,
} from '../../workflows/finish/finish.ts';
import { renderFields } from './fields.ts';

export function renderFinishResult(result: FinishResult): string {
  if (result.awaiting !== null) return renderAwaiting(result, result.awaiting);
  const { branch, target, commit, version, request, cleanup, alreadyMerged } = result;
  const where = `into ${target}${commit === null ? '' : ` as ${commit.slice(0, 7)}`}`;
  const parts = cleanup.map(({ resource, status, detail }): [string, string] => [
    resource.replaceAll('_', ' '),
    status === 'done' || detail === '' ? detail : `${status}: ${detail}`,
  ]);
  const fields = { version, 'pull request': request?.url, ...Object.fromEntries(parts) };
  const { time, cost } = describeTimeAndCost(result);
  const retry = `To retry what failed: wt finish ${shellWord(String(request?.number ?? branch))}`;
  const hasFailed = cleanup.some(({ status }) => status === 'failed');
  return [
    singleLine(alreadyMerged ? `${branch} was already merged ${where}.` : `Merged ${branch} ${where}.`),
    renderFields({ ...fields, time, agents: cost }),
    ...(hasFailed ? [singleLine(retry)] : []),
  ].join('\n');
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
  return [
    singleLine(`${branch} ${state}`),
    renderFields({ 'pull request': request?.url }),
    singleLine(next),
  ].join('\n');
}

export function renderFinishAbort({ aborted, branch }: FinishAbortResult): string {
  return singleLine(
    aborted ? `Aborted the finish of ${branch}. Nothing was merged.` : `No finish of ${branch} is under way.`,
  );
}
