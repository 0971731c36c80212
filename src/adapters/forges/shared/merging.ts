import type { ChangeRequest, MergeOrder, Merging } from '../../../core/contracts/forge-pull-requests.ts';
import { requestLabel, type ForgeSite } from '../../../core/forge/detect.ts';
import { failed } from '../../../system/errors.ts';
import type { Driver, MergeDriver } from './driver.ts';
import { forbidden, headMoved, isRefusal, notMergeable } from './errors.ts';
import { poll, writeOrFind } from './write-once.ts';

const MERGEABILITY_WAIT_MS = 30_000;
/** A forge hears of a push a moment after git has returned. */
const HEAD_WAIT_MS = 1500;
const READ_BACK_WAIT_MS = 10_000;

const isUnderWay = ({ state, queued }: ChangeRequest): boolean => state === 'merged' || queued;

export function mergingOver(site: ForgeSite, { merging, requests }: Driver): Merging {
  const readiness: MergeDriver['readiness'] = (number) =>
    poll(
      () => merging.readiness(number),
      ({ state, request }) => state !== 'unknown' || request.queued,
      MERGEABILITY_WAIT_MS,
    );

  async function submit(request: ChangeRequest, order: MergeOrder): Promise<ChangeRequest> {
    const read = (): Promise<ChangeRequest> => requests.get(request.number);
    try {
      return await writeOrFind(
        () => merging.submit(request, order).then(() => poll(read, isUnderWay, READ_BACK_WAIT_MS)),
        () => read().then((now) => (isUnderWay(now) ? now : null)),
      );
    } catch (error) {
      // The token has just read this request, so 401 (GitLab) and 404 (GitHub) are about the right to merge.
      if (isRefusal(error, 401, 403, 404))
        throw forbidden(site, 'merge', request.number, error.status === 403 ? error.reason : undefined);
      if (!isRefusal(error, 405, 406, 409, 422)) throw error;
      if (error.status === 409 || (await read()).head !== order.head)
        throw headMoved(site, request.number, order.head);
      throw notMergeable(site, { request, state: 'blocked', reason: error.reason });
    }
  }

  return {
    readiness,
    async merge(number, order) {
      const now = await poll(
        () => readiness(number),
        ({ request }) => request.head === order.head,
        HEAD_WAIT_MS,
      );
      if (now.request.head !== order.head) throw headMoved(site, number, order.head);
      if (isUnderWay(now.request)) return now.request;
      // Asking first matters: for an administrator, GitHub would merge past the branch's rules without a word.
      if (now.state !== 'ready' && !now.willQueue) throw notMergeable(site, now);

      const request = await submit(now.request, order);
      if (request.head !== order.head) throw headMoved(site, number, order.head);
      if (isUnderWay(request)) return request;
      throw failed(
        'merge_unconfirmed',
        `${site.host} accepted the merge, but ${requestLabel(site, number)} is neither merged nor queued.`,
        {
          hint: `See ${request.url}, then run the same command again.`,
        },
      );
    },
  };
}
