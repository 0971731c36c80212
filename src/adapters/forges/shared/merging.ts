// Approving and merging, each pinned to the commit that was checked.
import type {
  DetectedForge,
  ForgeMergeOptions,
  ForgeMerging,
  ForgeReviews,
  PullRequest,
} from '../../../core/contracts/index.ts';
import { pullRequestLabel } from '../../../core/forge/index.ts';
import { failed } from '../../../system/errors.ts';
import type { ForgeDriver, MergeDriver } from './driver.ts';
import { forbiddenError, headMovedError, isForgeRefusal, notMergeableError } from './errors.ts';
import { pollForge, writeOnce, writeOrFind } from './write-once.ts';

const MERGEABILITY_WAIT_MS = 30_000;
/** A forge hears of a push a moment after git has returned. */
const HEAD_WAIT_MS = 1500;
const READ_BACK_WAIT_MS = 10_000;

const isUnderWay = ({ state, queued }: PullRequest): boolean => state === 'merged' || queued;

export function forgeMerging(site: DetectedForge, { merging, requests }: ForgeDriver): ForgeMerging {
  const readiness: MergeDriver['readiness'] = (number) =>
    pollForge(
      () => merging.readiness(number),
      ({ state, request }) => state !== 'unknown' || request.queued,
      MERGEABILITY_WAIT_MS,
    );

  async function submit(request: PullRequest, order: ForgeMergeOptions): Promise<PullRequest> {
    const read = (): Promise<PullRequest> => requests.get(request.number);
    try {
      return await writeOrFind({
        write: () =>
          merging.submit(request, order).then(() => pollForge(read, isUnderWay, READ_BACK_WAIT_MS)),
        look: () => read().then((now) => (isUnderWay(now) ? now : null)),
        effect: `Merged pull request ${request.number}, or queued its merge`,
      });
    } catch (error) {
      // The token has just read this pull request, so 401 (GitLab) and 404 (GitHub) are about the right to merge.
      if (isForgeRefusal(error, 401, 403, 404))
        throw forbiddenError(site, 'merge', request.number, error.status === 403 ? error.reason : undefined);
      if (!isForgeRefusal(error, 405, 406, 409, 422)) throw error;
      if (error.status === 409 || (await read()).head !== order.head)
        throw headMovedError(site, request.number, order.head);
      throw notMergeableError(site, { request, state: 'blocked', reason: error.reason });
    }
  }

  return {
    readiness,
    async merge(number, order) {
      const now = await pollForge(
        () => readiness(number),
        ({ request }) => request.head === order.head,
        HEAD_WAIT_MS,
      );
      if (now.request.head !== order.head) throw headMovedError(site, number, order.head);
      if (isUnderWay(now.request)) return now.request;
      // Asking first matters: for an administrator, GitHub would merge past the branch's rules without a word.
      if (now.state !== 'ready' && !now.willQueue) throw notMergeableError(site, now);

      const request = await submit(now.request, order);
      if (request.head !== order.head) throw headMovedError(site, number, order.head);
      if (isUnderWay(request)) return request;
      const message = `${site.host} accepted the merge, but ${pullRequestLabel(site, number)} is neither merged nor queued.`;
      throw failed('merge_unconfirmed', message, {
        hint: `See ${request.url}, then run the same command again.`,
      });
    },
  };
}

export function forgeReviews(site: DetectedForge, { reviews, requests }: ForgeDriver): ForgeReviews {
  return {
    list: (number) => reviews.list(number),

    async approve(request) {
      const { number, head } = request;
      if ((await requests.get(number)).head !== head) throw headMovedError(site, number, head);
      try {
        await writeOnce({
          look: async () => (await reviews.hasApproved(request)) || null,
          write: () => reviews.approve(request).then(() => true),
          effect: `Approved pull request ${number}`,
        });
      } catch (error) {
        if (isForgeRefusal(error, 409)) throw headMovedError(site, number, head);
        // GitLab says 401 for "not allowed", and GitHub 422 for one's own pull request.
        if (isForgeRefusal(error, 401)) throw forbiddenError(site, 'approve', number);
        throw isForgeRefusal(error, 403, 422) ? forbiddenError(site, 'approve', number, error.reason) : error;
      }
    },
  };
}
