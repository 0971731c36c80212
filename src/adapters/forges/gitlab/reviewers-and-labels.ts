import * as z from 'zod';
import { sameName } from '../../../system/text.ts';
import { ForgeRefusal } from '../shared/errors.ts';
import type { LabelDriver, ReviewerDriver } from '../shared/reviewers-and-labels.ts';
import type { GitLabApi } from './api.ts';

const reviewer = z.object({ user: z.object({ id: z.int(), username: z.string() }), state: z.string() });
const labelled = z.object({ labels: z.array(z.string()) });
const mutated = z.object({ result: z.object({ errors: z.array(z.string()) }).nullable() });

/** REST can only replace the whole list, which would drop a reviewer whom someone added meanwhile. */
const APPEND = `mutation($path: ID!, $number: String!, $name: String!) {
  result: mergeRequestSetReviewers(input: { projectPath: $path, iid: $number, reviewerUsernames: [$name], operationMode: APPEND }) { errors }
}`;
const ASK_AGAIN = `mutation($path: ID!, $number: String!, $user: UserID!) {
  result: mergeRequestReviewerRereview(input: { projectPath: $path, iid: $number, userId: $user }) { errors }
}`;

/** For a mutation that declares `$path` and `$number`, and gives its errors as `result`. */
export async function mutateMergeRequest(
  api: GitLabApi,
  mutation: string,
  number: number,
  values: Record<string, string> = {},
): Promise<void> {
  const variables = { path: api.fullPath, number: String(number), ...values };
  const { result } = await api.client.graphql(mutation, variables, mutated);
  if (result?.errors.length) throw new ForgeRefusal(api.site, 422, result.errors.join(', '));
}

export function gitlabReviewers(api: GitLabApi): ReviewerDriver {
  const read = (number: number): Promise<z.infer<typeof reviewer>[]> =>
    api.about(number, (path) => api.client.get(`${path}/reviewers`, z.array(reviewer)));
  const idOf = async (number: number, name: string): Promise<number | undefined> =>
    (await read(number)).find(({ user }) => sameName(user.username, name))?.user.id;

  return {
    list: async (number) =>
      (await read(number)).map(({ user, state }) => ({
        name: user.username,
        pending: ['unreviewed', 'review_started'].includes(state),
      })),

    async ask(number, name) {
      const id = await idOf(number, name);
      if (id !== undefined)
        return mutateMergeRequest(api, ASK_AGAIN, number, { user: `gid://gitlab/User/${id}` });
      await mutateMergeRequest(api, APPEND, number, { name });
      // GitLab leaves out a name that it cannot use, and reports no error.
      if ((await idOf(number, name)) !== undefined) return;
      const reason = 'no such user can see the project, or its plan allows only one reviewer';
      throw new ForgeRefusal(api.site, 422, reason);
    },
  };
}

export function gitlabLabels(api: GitLabApi): LabelDriver {
  return {
    on: async (number) => (await api.about(number, (path) => api.client.get(path, labelled))).labels,

    async add(number, name) {
      // GitLab would create a label that it does not know, or one that differs in letter case.
      const alike = await api.client.all(`${api.path}/labels`, z.object({ name: z.string() }), {
        search: name,
      });
      const label = (
        alike.find((each) => each.name === name) ?? alike.find((each) => sameName(each.name, name))
      )?.name;
      if (label === undefined) throw new ForgeRefusal(api.site, 404, 'the project has no such label');
      const { labels } = await api.client.write(
        'PUT',
        api.requestPath(number),
        { add_labels: label },
        labelled,
      );
      if (!labels.includes(label)) throw new ForgeRefusal(api.site, 403, 'your role may not set labels');
    },
  };
}
