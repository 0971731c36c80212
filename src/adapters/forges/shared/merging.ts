// Merging, pinned to the commit that was checked.
import type {
  DetectedForge,
  ForgeMergeOptions,
  ForgeMerging,
  MergeReadiness,
  PullRequest,
} from '../../../core/contracts/index.ts';
import { headMovedError, pullRequestLabel } from '../../../core/forge/index.ts';
import { failed, paused, type WtxError } from '../../../system/errors.ts';
import type { ForgeDriver, MergeDriver } from './driver.ts';
import { forbiddenError, isForgeRefusal, notMergeableError } from './errors.ts';
import { pollForge, writeOnce, writeOrFind } from './write-once.ts';

type AutoMergeDriver = NonNullable<MergeDriver['autoMerge']>;
type RebaseDriver = NonNullable<MergeDriver['rebase']>;

const MERGEABILITY_WAIT_MS = 30_000;
/** A forge hears of a push a moment after git has returned. */
const HEAD_WAIT_MS = 1500;
const READ_BACK_WAIT_MS = 10_000;
const REBASE_WAIT_MS = 120_000;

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
      throw await explainRefusal(error, request);
    }
  }

  async function explainRefusal(error: unknown, request: PullRequest): Promise<unknown> {
    const { number, head } = request;
    // The token has just read this pull request, so 401 (GitLab) and 404 (GitHub) are about the right to merge.
    if (isForgeRefusal(error, 401, 403, 404))
      return forbiddenError(site, 'merge', number, error.status === 403 ? error.reason : undefined);
    if (!isForgeRefusal(error, 405, 406, 409, 422)) return error;
    if (error.status === 409 || (await requests.get(number)).head !== head)
      return headMovedError(site, number, head);
    return notMergeableError(site, { request, state: 'blocked', reason: error.reason });
  }

  async function readinessAt(number: number, head: string): ReturnType<MergeDriver['readiness']> {
    const now = await pollForge(
      () => readiness(number),
      ({ request }) => request.head === head,
      HEAD_WAIT_MS,
    );
    if (now.request.head !== head) throw headMovedError(site, number, head);
    return now;
  }

  async function enableAutoMerge(
    autoMerge: AutoMergeDriver,
    number: number,
    order: ForgeMergeOptions,
  ): Promise<PullRequest> {
    const ifOn = ({ request, hasAutoMerge }: MergeReadiness): PullRequest | null =>
      hasAutoMerge === true || isUnderWay(request) ? request : null;
    const now = await readinessAt(number, order.head);
    const look = (): Promise<PullRequest | null> => merging.readiness(number).then(ifOn);
    const write = async (): Promise<PullRequest> => {
      await autoMerge.enable(now.request, order);
      const found = await pollForge(look, (request) => request !== null, READ_BACK_WAIT_MS);
      if (found === null) throw unconfirmedMerge(site, now.request);
      return found;
    };
    const effect = `Turned on auto-merge for pull request ${number}`;
    const request =
      ifOn(now) ??
      (await writeOrFind({ write, look, effect }).catch(async (error: unknown) => {
        throw await explainRefusal(error, now.request);
      }));
    if (request.head === order.head) return request;
    // Gitea schedules a merge whichever commit it is given.
    await disableAutoMerge(autoMerge, number);
    throw headMovedError(site, number, order.head);
  }

  async function disableAutoMerge(autoMerge: AutoMergeDriver, number: number): Promise<void> {
    const look = (): Promise<true | null> =>
      merging.readiness(number).then((now) => !now.hasAutoMerge || now.request.state !== 'open' || null);
    const write = async (): Promise<true> => {
      await autoMerge.disable(number);
      // GitLab reports a failure to cancel with the status of a success.
      if (await look()) return true;
      const message = `${site.host} did not turn off auto-merge for ${pullRequestLabel(site, number)}.`;
      throw failed('auto_merge_stuck', message, {
        hint: 'Turn it off there, then run the same command again.',
      });
    };
    await writeOnce({ look, write, effect: `Turned off auto-merge for pull request ${number}` });
  }

  async function rebaseOnForge(rebase: RebaseDriver, number: number, head: string): Promise<void> {
    const hasEnded = async (): Promise<boolean> => !(await rebase.isRunning(number));
    await writeOnce({
      look: async () => !(await hasEnded()) || (await requests.get(number)).head !== head || null,
      write: () => rebase.start(number).then(() => true),
      effect: `Had pull request ${number} rebased`,
    });
    if (await pollForge(hasEnded, Boolean, REBASE_WAIT_MS)) return;
    throw paused('forge_behind', `${site.host} is still rebasing ${pullRequestLabel(site, number)}.`, {
      hint: 'Run the same command again in a moment.',
    });
  }

  const { autoMerge, rebase } = merging;
  return {
    readiness,
    rules: merging.rules,
    queueRemoval: merging.queueRemoval,
    rebase: rebase && ((number, head) => rebaseOnForge(rebase, number, head)),
    enableAutoMerge: autoMerge && ((number, order) => enableAutoMerge(autoMerge, number, order)),
    disableAutoMerge: autoMerge && ((number) => disableAutoMerge(autoMerge, number)),
    async merge(number, order) {
      const now = await readinessAt(number, order.head);
      if (isUnderWay(now.request)) return now.request;
      // Asking first matters: for an administrator, GitHub would merge past the branch's rules without a word.
      if (now.state !== 'ready' && !now.willQueue) throw notMergeableError(site, now);

      const request = await submit(now.request, order);
      if (request.head !== order.head) throw headMovedError(site, number, order.head);
      if (isUnderWay(request)) return request;
      throw unconfirmedMerge(site, request);
    },
  };
}

function unconfirmedMerge(site: DetectedForge, { number, url }: PullRequest): WtxError {
  const message = `${site.host} accepted the merge, but ${pullRequestLabel(site, number)} is neither merged nor queued.`;
  return failed('merge_unconfirmed', message, { hint: `See ${url}, then run the same command again.` });
}
