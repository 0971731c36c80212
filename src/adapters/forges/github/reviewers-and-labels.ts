import * as z from 'zod';
import { sameName } from '../../../system/text.ts';
import { ForgeRefusal } from '../shared/errors.ts';
import type { LabelDriver, ReviewerDriver } from '../shared/reviewers-and-labels.ts';
import { AUTHOR_FIELDS, githubAuthor, NO_FIELDS, NODE_ID, type GitHubApi } from './api.ts';

const requested = z.object({
  users: z.array(z.object({ login: z.string() })),
  teams: z.array(z.object({ slug: z.string() })),
});
const REVIEW = { fields: AUTHOR_FIELDS, schema: z.object({ author: githubAuthor }) };
const LABEL_NAME = { fields: 'name', schema: z.object({ name: z.string() }) };
const LABEL_ID = {
  declares: '$label: String!',
  fields: 'label(name: $label) { id }',
  schema: z.object({ label: NODE_ID.schema.nullable() }),
};

export function githubReviewers(api: GitHubApi): ReviewerDriver {
  const { owner } = api.site;
  // REST, because GraphQL names a team only to a token with the `read:org` scope.
  const path = (number: number): string => `${api.path}/pulls/${number}/requested_reviewers`;
  return {
    async list(number) {
      const [{ users, teams }, reviews] = await Promise.all([
        api.client.get(path(number), requested),
        api.connection(number, 'reviews', REVIEW),
      ]);
      const asked = [...users.map(({ login }) => login), ...teams.map(({ slug }) => `${owner}/${slug}`)];
      return [
        ...asked.map((name) => ({ name, pending: true })),
        ...reviews.map(({ author }) => ({ name: author.author, pending: false })),
      ];
    },

    async ask(number, name) {
      const [, organisation, team] = /^([^/]+)\/(.+)$/.exec(name) ?? [];
      if (organisation !== undefined && !sameName(organisation, owner))
        throw new ForgeRefusal(api.site, 422, `only a team of ${owner} can be asked`);
      const body = team === undefined ? { reviewers: [name] } : { team_reviewers: [team] };
      await api.client.write('POST', path(number), body, z.object({}));
    },
  };
}

export function githubLabels(api: GitHubApi): LabelDriver {
  return {
    on: async (number) => (await api.connection(number, 'labels', LABEL_NAME)).map(({ name }) => name),

    async add(number, name) {
      const [{ label }, labelableId] = await Promise.all([
        api.repository(LABEL_ID, { label: name }),
        api.pullRequestId(number),
      ]);
      if (label === null) throw new ForgeRefusal(api.site, 404, 'the repository has no such label');
      await api.mutate('addLabelsToLabelable', { labelableId, labelIds: [label.id] }, NO_FIELDS);
    },
  };
}
