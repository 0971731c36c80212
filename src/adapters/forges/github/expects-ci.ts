import * as z from 'zod';
import { nodesOf, type GitHubApi } from './api.ts';

const CHECKED = 'statusCheckRollup { state }';
const checked = z.object({ statusCheckRollup: z.object({}).nullish() });

const SIGNS = {
  declares: '$workflows: String!',
  fields: `workflows: object(expression: $workflows) { ... on Tree { entries { object { ... on Blob { text } } } } }
    defaultBranchRef { target { ... on Commit { ${CHECKED} } } }
    pullRequests(last: 5) { nodes { commits(last: 1) { nodes { commit { ${CHECKED} } } } } }`,
  schema: z.object({
    workflows: z
      .object({
        entries: z.array(z.object({ object: z.object({ text: z.string().nullish() }).nullable() })).nullish(),
      })
      .nullable(),
    defaultBranchRef: z.object({ target: checked.nullable() }).nullable(),
    pullRequests: nodesOf(z.object({ commits: nodesOf(z.object({ commit: checked })) })),
  }),
};

/** A workflow that a push may start, or checks on recent work, which is all that an outside CI service leaves. */
export async function githubExpectsCi(api: GitHubApi, commit: string): Promise<boolean> {
  const { workflows, defaultBranchRef, pullRequests } = await api.repository(SIGNS, {
    workflows: `${commit}:.github/workflows`,
  });
  const recent = [defaultBranchRef?.target, ...pullRequests.map(({ commits }) => commits[0]?.commit)];
  return (
    recent.some((each) => each?.statusCheckRollup) ||
    (workflows?.entries ?? []).some(({ object }) =>
      /\b(push|pull_request(_target)?)\b/.test(object?.text ?? ''),
    )
  );
}
