import type { DetectedForge, ForgeReviews } from '../../../core/contracts/index.ts';
import type { ForgeDriver } from './driver.ts';
import { forbiddenError, headMovedError, isForgeRefusal } from './errors.ts';
import { writeOnce } from './write-once.ts';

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
