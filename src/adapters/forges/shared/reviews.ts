// Approving and requesting changes, each once, and for the commit that was reviewed.
import type { DetectedForge, ForgeReviews, PullRequestRevision } from '../../../core/contracts/index.ts';
import { headMovedError, pullRequestLabel } from '../../../core/forge/index.ts';
import { failed, type WtxError } from '../../../system/errors.ts';
import type { ForgeDriver } from './driver.ts';
import { forbiddenError, isForgeRefusal } from './errors.ts';
import { withPostMark } from './post-marks.ts';
import { writeOnce } from './write-once.ts';

const VERDICTS = {
  approve: { standing: 'approved', effect: 'Approved' },
  request_changes: { standing: 'changes_requested', effect: 'Requested changes to' },
} as const;

export function forgeReviews(site: DetectedForge, { reviews, requests }: ForgeDriver): ForgeReviews {
  async function giveVerdict(
    action: keyof typeof VERDICTS,
    request: PullRequestRevision,
    write: () => Promise<void>,
  ): Promise<void> {
    const { number, head } = request;
    const { standing, effect } = VERDICTS[action];
    if ((await requests.get(number)).head !== head) throw headMovedError(site, number, head);
    try {
      await writeOnce({
        look: async () => (await reviews.ownVerdict(request)) === standing || null,
        write: () => write().then(() => true),
        effect: `${effect} pull request ${number}`,
      });
    } catch (error) {
      if (isForgeRefusal(error, 409)) throw headMovedError(site, number, head);
      // GitLab says 401 for "not allowed", and GitHub 422 for one's own pull request.
      if (isForgeRefusal(error, 401)) throw forbiddenError(site, action, number);
      throw isForgeRefusal(error, 403, 422) ? forbiddenError(site, action, number, error.reason) : error;
    }
  }

  return {
    list: (number) => reviews.list(number),
    approve: (request) => giveVerdict('approve', request, () => reviews.approve(request)),
    requestChanges: (request, body) =>
      giveVerdict('request_changes', request, async () =>
        reviews.requestChanges(request, await withPostMark({ key: `changes ${request.head}`, body })),
      ),
  };
}

/** A forge gives each person one draft review, and would put a post into it, refuse the post, or submit the draft. */
export function unsubmittedReviewError(site: DetectedForge, number: number, url: string): WtxError {
  const message = `You have an unsubmitted review of ${pullRequestLabel(site, number)}, and ${site.host} cannot post this apart from it.`;
  return failed('unsubmitted_review', message, {
    hint: `Submit or discard it at ${url}, then run the same command again.`,
  });
}
