import * as z from 'zod';
import type { ForgeReview } from '../../../core/contracts/index.ts';
import type { ReviewDriver } from '../shared/driver.ts';
import { AUTHOR_FIELDS, githubAuthor, type GitHubApi } from './api.ts';

const VERDICTS = new Map<string, ForgeReview['verdict']>([
  ['APPROVED', 'approved'],
  ['CHANGES_REQUESTED', 'changes_requested'],
]);

const review = z.object({
  author: githubAuthor,
  state: z.string(),
  body: z.string(),
  viewerDidAuthor: z.boolean(),
  commit: z.object({ oid: z.string() }).nullable(),
});

export function githubReviews(api: GitHubApi): ReviewDriver {
  const standing = (number: number): Promise<z.infer<typeof review>[]> =>
    api.connection(number, 'latestOpinionatedReviews', {
      fields: `${AUTHOR_FIELDS} state body viewerDidAuthor commit { oid }`,
      schema: review,
    });

  return {
    list: async (number) =>
      (await standing(number)).flatMap(({ author: by, state, body }) => {
        const verdict = VERDICTS.get(state);
        return verdict === undefined ? [] : [{ ...by, verdict, body }];
      }),

    hasApproved: async ({ number, head }) =>
      (await standing(number)).some(
        (each) => each.viewerDidAuthor && each.state === 'APPROVED' && each.commit?.oid === head,
      ),

    async approve({ number, head }) {
      const body = { commit_id: head, event: 'APPROVE' };
      await api.client.write('POST', `${api.path}/pulls/${number}/reviews`, body, z.object({ id: z.int() }));
    },
  };
}
