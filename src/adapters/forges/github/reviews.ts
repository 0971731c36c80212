import * as z from 'zod';
import type { ForgeReview, PullRequestRevision } from '../../../core/contracts/index.ts';
import type { ReviewDriver } from '../shared/driver.ts';
import { unsubmittedReviewError } from '../shared/reviews.ts';
import { AUTHOR_FIELDS, githubAuthor, nodesOf, type GitHubApi } from './api.ts';

const VERDICTS = new Map<string, ForgeReview['verdict']>([
  ['APPROVED', 'approved'],
  ['CHANGES_REQUESTED', 'changes_requested'],
]);

const review = z.object({
  author: githubAuthor,
  state: z.string(),
  body: z.string(),
  viewerDidAuthor: z.boolean(),
  authorCanPushToRepository: z.boolean(),
  commit: z.object({ oid: z.string() }).nullable(),
});

export function githubReviews(api: GitHubApi): ReviewDriver {
  const standing = (number: number): Promise<z.infer<typeof review>[]> =>
    api.connection(number, 'latestOpinionatedReviews', {
      fields: `${AUTHOR_FIELDS} state body viewerDidAuthor authorCanPushToRepository commit { oid }`,
      schema: review,
    });

  return {
    list: async (number) =>
      (await standing(number)).flatMap(({ author: by, state, body, authorCanPushToRepository }) => {
        const verdict = VERDICTS.get(state);
        // An app is no collaborator, but an administrator has installed it.
        const isAdvisory = !authorCanPushToRepository && !by.bot;
        return verdict === undefined ? [] : [{ ...by, verdict, body, isAdvisory }];
      }),

    async ownVerdict({ number, head }) {
      const own = (await standing(number)).find((each) => each.viewerDidAuthor && each.commit?.oid === head);
      return VERDICTS.get(own?.state ?? '') ?? null;
    },

    approve: (request) => submitGitHubReview(api, request, { event: 'APPROVE' }),
    requestChanges: (request, body) => submitGitHubReview(api, request, { event: 'REQUEST_CHANGES', body }),
  };
}

export async function submitGitHubReview(
  api: GitHubApi,
  { number, head }: PullRequestRevision,
  fields: object,
): Promise<void> {
  await refuseWhileDrafting(api, number);
  const body = { commit_id: head, ...fields };
  await api.client.write('POST', `${api.path}/pulls/${number}/reviews`, body, z.object({ id: z.int() }));
}

/** While the user has a draft, GitHub refuses another review, and puts a reply into the draft, where nobody sees it. */
export async function refuseWhileDrafting(api: GitHubApi, number: number): Promise<void> {
  const { url, reviews } = await api.pullRequest(number, {
    fields: 'url reviews(states: [PENDING], first: 10) { nodes { viewerDidAuthor } }',
    schema: z.object({ url: z.string(), reviews: nodesOf(z.object({ viewerDidAuthor: z.boolean() })) }),
  });
  if (reviews.some((each) => each.viewerDidAuthor))
    throw unsubmittedReviewError(api.site, number, `${url}/files`);
}
