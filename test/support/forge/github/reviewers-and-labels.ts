import { connection, type Paging } from '../graphql.ts';
import { ok, refuse, type Routes } from '../http.ts';
import type { StoredRequest } from '../records.ts';
import type { ForgeServer } from '../server.ts';

const isTeam = (name: string) => name.includes('/');

export function reviewerRoutes(server: ForgeServer): Routes {
  const path = `/repos/${server.path}/pulls/:number/requested_reviewers`;
  return {
    [`GET ${path}`]: ({ number }) => {
      const { awaitedReviewers: names } = server.request(Number(number));
      return ok({
        users: names.filter((name) => !isTeam(name)).map((login) => ({ login })),
        teams: names.filter(isTeam).map((name) => ({ slug: name.split('/')[1] })),
      });
    },
    [`POST ${path}`]: ({ number }, { body: { reviewers = [], team_reviewers: teams = [] } }) => {
      const request = server.request(Number(number));
      const names = [...reviewers, ...teams.map((slug: string) => `acme/${slug}`)];
      if (names.includes(request.author)) refuse(422, 'Review cannot be requested from pull request author.');
      if (!names.every((name) => server.members.includes(name)))
        refuse(422, 'Reviews may only be requested from collaborators.');
      request.awaitedReviewers = [...new Set([...request.awaitedReviewers, ...names])];
      return ok({ number: request.number }, 201);
    },
  };
}

const labelNode = (name: string) => ({ id: `L_${name}`, name });

export const labelsField = (request: StoredRequest) => (paging: Paging) =>
  connection(request.labels.map(labelNode), paging);

export const labelField =
  (server: ForgeServer) =>
  ({ name }: { name: string }) =>
    server.labels.map(labelNode).find((label) => label.name.toLowerCase() === name.toLowerCase()) ?? null;

export const labelMutations = (server: ForgeServer) => ({
  addLabelsToLabelable({ input }: { input: { labelableId: string; labelIds: string[] } }) {
    const request = server.request(Number(input.labelableId.slice('PR_'.length)));
    request.labels = [...new Set([...request.labels, ...input.labelIds.map((id) => id.slice('L_'.length))])];
    return { clientMutationId: null };
  },
});
