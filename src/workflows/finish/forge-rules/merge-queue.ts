import type { PullRequest } from '../../../core/contracts/index.ts';
import { failed, paused, type WtxError } from '../../../system/errors.ts';
import { singleLine } from '../../../system/text.ts';
import type { FinishContext } from '../finish-context.ts';

export function mergeQueuePause({ url }: PullRequest): WtxError {
  return paused('queued', `${url} is queued, and not merged yet. Nothing has been removed.`, {
    hint: 'Once it is merged, run wt cleanup or the same command again.',
  });
}

/** Reports each removal once. Its cause may be another pull request or a flaky test, so the next run queues it again. */
export async function refuseIfDroppedFromQueue(context: FinishContext): Promise<void> {
  const { forge, pullRequest, rules, journal } = context;
  if (!forge || !pullRequest || !rules?.hasQueue) return;
  const removal = await forge.merging.queueRemoval?.(pullRequest.number);
  if (!removal || removal.id === journal.reportedRemoval) return;
  const checks = removal.commit === null ? [] : (await forge.checks.on(removal.commit)).checks;
  await context.save({ reportedRemoval: removal.id });
  throw failed(
    'dropped_from_queue',
    singleLine(`The merge queue dropped ${pullRequest.url}: ${removal.reason}.`),
    {
      details: checks
        .filter(({ state }) => state === 'failed')
        .map(({ name, url }) => singleLine(url === null ? name : `${name}: ${url}`)),
      hint: 'Fix the cause, or run the same command again to queue it as it is.',
    },
  );
}
