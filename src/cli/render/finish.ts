import type { Aborted } from '../../workflows/finish/abort.ts';
import type { Finished } from '../../workflows/finish/finish.ts';
import { describeCost, describeTime } from '../../workflows/finish/cleanup/time-and-cost.ts';
import { shellWord, singleLine } from '../../system/text.ts';
import { renderFields } from './fields.ts';

export function renderFinished(result: Finished): string {
  const { branch, target, commit, version, request, cleanup, alreadyMerged } = result;
  const where = `into ${target}${commit === null ? '' : ` as ${commit.slice(0, 7)}`}`;
  const parts = cleanup.map(({ resource, status, detail }): [string, string] => [
    resource.replaceAll('_', ' '),
    status === 'done' || detail === '' ? detail : `${status}: ${detail}`,
  ]);
  const fields = { version, request: request?.url, ...Object.fromEntries(parts) };
  const hasFailed = cleanup.some(({ status }) => status === 'failed');
  return [
    singleLine(alreadyMerged ? `${branch} was already merged ${where}.` : `Merged ${branch} ${where}.`),
    renderFields({ ...fields, time: describeTime(result), agents: describeCost(result) }),
    ...(hasFailed
      ? [singleLine(`To retry what failed: wt finish ${shellWord(String(request?.number ?? branch))}`)]
      : []),
  ].join('\n');
}

export function renderAborted({ aborted, branch }: Aborted): string {
  return singleLine(
    aborted ? `Gave up finishing ${branch}. Nothing was merged.` : `No finish of ${branch} is under way.`,
  );
}
