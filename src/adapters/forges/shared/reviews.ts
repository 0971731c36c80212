import type { Reviews } from '../../../core/contracts/forge-discussions.ts';
import type { ForgeSite } from '../../../core/forge/detect.ts';
import type { Driver } from './driver.ts';
import { forbidden, headMoved, isRefusal } from './errors.ts';
import { writeOnce } from './write-once.ts';

export function reviewsOver(site: ForgeSite, { reviews, requests }: Driver): Reviews {
  return {
    list: (number) => reviews.list(number),

    async approve(request) {
      const { number, head } = request;
      if ((await requests.get(number)).head !== head) throw headMoved(site, number, head);
      try {
        await writeOnce(
          async () => (await reviews.hasApproved(request)) || null,
          () => reviews.approve(request).then(() => true),
        );
      } catch (error) {
        if (isRefusal(error, 409)) throw headMoved(site, number, head);
        // GitLab says 401 for "not allowed", and GitHub 422 for one's own request.
        if (isRefusal(error, 401)) throw forbidden(site, 'approve', number);
        throw isRefusal(error, 403, 422) ? forbidden(site, 'approve', number, error.reason) : error;
      }
    },
  };
}
