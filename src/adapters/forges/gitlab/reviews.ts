import * as z from 'zod';
import type { ForgeReview } from '../../../core/contracts/index.ts';
import type { ReviewDriver } from '../shared/driver.ts';
import { gitlabAuthor, type GitLabApi } from './api.ts';
import { gitlabReviewers, mutateMergeRequest } from './reviewers-and-labels.ts';

const approvals = z.object({ approved_by: z.array(z.object({ user: gitlabAuthor })) });
const reviewer = z.object({ user: gitlabAuthor, state: z.string() });

const REQUEST_CHANGES = `mutation($path: ID!, $number: String!) {
  result: mergeRequestRequestChanges(input: { projectPath: $path, iid: $number }) { errors }
}`;

export function gitlabReviews(api: GitLabApi): ReviewDriver {
  const { client } = api;
  async function approvers(number: number): Promise<z.infer<typeof gitlabAuthor>[]> {
    const found = await api.about(number, (path) => client.get(`${path}/approvals`, approvals));
    return found.approved_by.map((each) => each.user);
  }

  const driver: ReviewDriver = {
    async list(number) {
      const [approved, reviewers] = await Promise.all([
        approvers(number),
        api.about(number, (path) => client.all(`${path}/reviewers`, reviewer)),
      ]);
      const objectors = reviewers.flatMap(({ user, state }) => (state === 'requested_changes' ? [user] : []));
      return [
        ...approved
          .filter(({ author }) => !objectors.some((objector) => objector.author === author))
          .map((by): ForgeReview => ({ ...by, verdict: 'approved', body: '' })),
        ...objectors.map((by): ForgeReview => ({ ...by, verdict: 'changes_requested', body: '' })),
      ];
    },

    async ownVerdict({ number }) {
      const [me, verdicts] = await Promise.all([api.me(), driver.list(number)]);
      return verdicts.find(({ author }) => author === me)?.verdict ?? null;
    },

    async requestChanges({ number }) {
      // Only someone who is listed as a reviewer can request changes.
      const [me, reviewers] = [await api.me(), gitlabReviewers(api)];
      if (!(await reviewers.list(number)).some(({ name }) => name === me)) await reviewers.ask(number, me);
      await mutateMergeRequest(api, REQUEST_CHANGES, number);
    },

    async approve({ number, head }) {
      await client.write('POST', `${api.requestPath(number)}/approve`, { sha: head }, z.object({}));
    },
  };
  return driver;
}
