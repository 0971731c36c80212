import * as z from 'zod';
import { sameName } from '../../../system/text.ts';
import { ForgeRefusal, unlessNotFound } from '../shared/errors.ts';
import type { LabelDriver, ReviewerDriver } from '../shared/reviewers-and-labels.ts';
import { listOf, type GiteaApi } from './api.ts';
import { readGiteaPull } from './pull-request-fields.ts';
import { readGiteaReviews } from './reviews.ts';

const labels = listOf(z.object({ id: z.int(), name: z.string() }));

export function giteaReviewers(api: GiteaApi): ReviewerDriver {
  return {
    // A pull request's `requested_reviewers` also has everyone who has answered.
    async list(number) {
      const reviews = (await readGiteaReviews(api, number)).filter(({ state }) => state !== 'PENDING');
      const latest = new Map(
        reviews.map(({ user, team, state }) => [
          team ? `${api.site.owner}/${team.name}` : user.author,
          state,
        ]),
      );
      return [...latest].map(([name, state]) => ({ name, pending: state === 'REQUEST_REVIEW' }));
    },

    async ask(number, name) {
      const team = /\/(.+)/.exec(name)?.[1];
      const fields = team === undefined ? { reviewers: [name] } : { team_reviewers: [team] };
      await api.client.write('POST', `${api.path}/pulls/${number}/requested_reviewers`, fields, z.unknown());
    },
  };
}

export function giteaLabels(api: GiteaApi): LabelDriver {
  const ofOrganisation = `/orgs/${encodeURIComponent(api.site.owner)}/labels`;
  return {
    on: async (number) => (await readGiteaPull(api, number)).labels.map(({ name }) => name),

    // Given a name that it does not know, Gitea adds nothing and reports success.
    async add(number, name) {
      const isWanted = (label: { name: string }): boolean => sameName(label.name, name);
      const label =
        (await api.all(`${api.path}/labels`, labels)).find(isWanted) ??
        (await unlessNotFound(api.all(ofOrganisation, labels)))?.find(isWanted);
      if (label === undefined) throw new ForgeRefusal(api.site, 404, 'the repository has no such label');
      await api.client.write('POST', `${api.path}/issues/${number}/labels`, { labels: [label.id] }, labels);
    },
  };
}
