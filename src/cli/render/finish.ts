import { shellWord, singleLine } from '../../system/text.ts';
import {
  describeTimeAndCost,
  type FinishAbortResult,
  type FinishResult,
} from '../../workflows/finish/finish.ts';
import { renderFields } from './fields.ts';

export function renderFinishResult(result: FinishResult): string {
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

export function renderFinishAbort({ aborted, branch }: FinishAbortResult): string {
  return singleLine(
    aborted ? `Aborted the finish of ${branch}. Nothing was merged.` : `No finish of ${branch} is under way.`,
  );
}
