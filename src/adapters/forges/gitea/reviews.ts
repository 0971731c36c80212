import * as z from 'zod';
import type { ForgeReview, PullRequestRevision } from '../../../core/contracts/index.ts';
import type { ReviewDriver } from '../shared/driver.ts';
import { splitPostMark } from '../shared/post-marks.ts';
import { unsubmittedReviewError } from '../shared/reviews.ts';
import { giteaAuthor, listOf, type GiteaApi } from './api.ts';
import { readGiteaPull } from './pull-request-fields.ts';

const review = z.object({
  id: z.int(),
  user: giteaAuthor,
  /** Set in place of `user` where a team has been asked to review. */
  team: z.object({ name: z.string() }).nullish(),
  /** `REQUEST_REVIEW` is someone being asked, and `PENDING` a review that its author has not submitted. */
  state: z.string(),
  body: z.string(),
  commit_id: z.string(),
  html_url: z.string(),
  comments_count: z.int(),
  /** It is by someone whose verdict counts towards the branch's protection. */
  official: z.boolean(),
  dismissed: z.boolean().default(false),
});

export type GiteaReview = z.infer<typeof review>;

const VERDICTS = new Map<string, ForgeReview['verdict']>([
  ['APPROVED', 'approved'],
  ['REQUEST_CHANGES', 'changes_requested'],
]);

export function giteaReviews(api: GiteaApi): ReviewDriver {
  return {
    list: async (number) =>
      (await standingGiteaReviews(api, number)).flatMap(({ user, state, body, official }) => {
        const verdict = VERDICTS.get(state);
        return verdict === undefined
          ? []
          : [{ ...user, verdict, body: splitPostMark(body).body, isAdvisory: !official }];
      }),

    async ownVerdict({ number, head }) {
      const [me, reviews] = await Promise.all([api.me(), standingGiteaReviews(api, number)]);
      const own = reviews.find(({ user, commit_id: commit }) => user.author === me && commit === head);
      return VERDICTS.get(own?.state ?? '') ?? null;
    },

    approve: (request) => submitGiteaReview(api, request, { event: 'APPROVED' }),
    requestChanges: (request, body) => submitGiteaReview(api, request, { event: 'REQUEST_CHANGES', body }),
  };
}

/** Gitea builds a review in the user's one draft, and would submit whatever they had written there along with it. */
export async function submitGiteaReview(
  api: GiteaApi,
  { number, head }: PullRequestRevision,
  fields: object,
): Promise<void> {
  const path = `${api.path}/pulls/${number}/reviews`;
  const [me, reviews] = await Promise.all([api.me(), readGiteaReviews(api, number)]);
  const draft = reviews.find(({ state, user }) => state === 'PENDING' && user.author === me);
  if (draft !== undefined) {
    const comments = await api.client.get(
      `${path}/${draft.id}/comments`,
      listOf(z.object({ body: z.string() })),
    );
    const isUsers = [draft, ...comments].some(({ body }) => body !== '' && splitPostMark(body).mark === null);
    if (isUsers)
      throw unsubmittedReviewError(api.site, number, `${(await readGiteaPull(api, number)).html_url}/files`);
    // An earlier post of wtx's failed halfway.
    await api.client.delete(`${path}/${draft.id}`);
  }
  await api.client.write('POST', path, { ...fields, commit_id: head }, z.object({ id: z.int() }));
}

/** Oldest first. */
export async function readGiteaReviews(api: GiteaApi, number: number): Promise<GiteaReview[]> {
  const reviews = await api.about(number, (path) => api.all(`${path}/reviews`, listOf(review)));
  return reviews.toSorted((a, b) => a.id - b.id);
}

/** Each person's latest verdict, unless it has been dismissed. */
export async function standingGiteaReviews(api: GiteaApi, number: number): Promise<GiteaReview[]> {
  const verdicts = (await readGiteaReviews(api, number)).filter(({ state }) => VERDICTS.has(state));
  const latest = new Map(verdicts.map((each) => [each.user.author, each]));
  return [...latest.values()].filter(({ dismissed }) => !dismissed);
}

export function countedApprovals(standing: readonly GiteaReview[]): number {
  return standing.filter(({ state, official }) => state === 'APPROVED' && official).length;
}
