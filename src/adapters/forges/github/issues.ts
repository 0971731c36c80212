import * as z from 'zod';
import type { ForgeIssue } from '../../../core/contracts/index.ts';
import { allPages, pageFields, pageOf } from '../../graphql-pages.ts';
import type { IssueDriver } from '../shared/driver.ts';
import { ForgeRefusal } from '../shared/errors.ts';
import { githubUser, NODE_ID, type GitHubApi } from './api.ts';
import { githubIssueTracking } from './issue-tracking.ts';
import { NEWEST_FIRST } from './pull-request-fields.ts';

const FIELDS = 'number url title closed';
const issue = z.object({ number: z.int(), url: z.string(), title: z.string(), closed: z.boolean() });

function toIssue({ number, url, title, closed }: z.infer<typeof issue>): ForgeIssue {
  return { number, url, title, open: !closed };
}

const RESULT = {
  fields: `issue { ${FIELDS} }`,
  schema: z.object({ issue }).transform((result) => toIssue(result.issue)),
};

const ONE = {
  declares: '$number: Int!',
  fields: `issue(number: $number) { id ${FIELDS} }`,
  schema: z.object({ issue: issue.extend({ id: z.string() }).nullable() }),
};

const BY_AUTHOR = {
  declares: '$author: String!, $after: String',
  fields: `issues(filterBy: { createdBy: $author }, first: 100, after: $after, ${NEWEST_FIRST}) ${pageFields(`${FIELDS} body`)}`,
  schema: z.object({ issues: pageOf(issue.extend({ body: z.string() })) }),
};

export function githubIssues(api: GitHubApi): IssueDriver {
  async function read(number: number): Promise<z.infer<typeof issue> & { id: string }> {
    const found = (await api.repository(ONE, { number })).issue;
    if (found === null) throw new ForgeRefusal(api.site, 404, `there is no issue #${number}`);
    return found;
  }

  return {
    tracking: githubIssueTracking(api),
    get: async (number) => toIssue(await read(number)),

    async closedBy(request) {
      const schema = issue.extend({ repository: NODE_ID.schema });
      const [issues, { id }] = await Promise.all([
        api.connection(request, 'closingIssuesReferences', { fields: `${FIELDS} repository { id }`, schema }),
        api.repository(NODE_ID),
      ]);
      return issues.filter(({ repository }) => repository.id === id).map(toIssue);
    },

    async mine(limit) {
      const author = await githubUser(api.client);
      const issues = await allPages(
        async (after) => (await api.repository(BY_AUTHOR, { author, after })).issues,
        limit,
      );
      return issues.map((each) => ({ ...toIssue(each), body: each.body }));
    },

    create: async (title, body) =>
      api.mutate('createIssue', { repositoryId: (await api.repository(NODE_ID)).id, title, body }, RESULT),
    close: async (number) => api.mutate('closeIssue', { issueId: (await read(number)).id }, RESULT),
  };
}
