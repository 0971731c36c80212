import * as z from 'zod';
import type { ForgeIssue } from '../../../core/contracts/index.ts';
import type { IssueDriver } from '../shared/driver.ts';
import { gitlabIssue, type GitLabApi } from './api.ts';
import { gitlabIssueTracking } from './issue-tracking.ts';

/** An issue in an outside tracker, such as Jira, has only these. */
const outsideIssue = z.object({ id: z.string(), title: z.string() }).transform(() => null);

function toIssue({ iid, web_url, title, state }: z.infer<typeof gitlabIssue>): ForgeIssue {
  return { number: iid, url: web_url, title, open: state === 'opened' };
}

export function gitlabIssues(api: GitLabApi): IssueDriver {
  const { client } = api;
  const path = `${api.path}/issues`;
  return {
    tracking: gitlabIssueTracking(api),
    get: async (number) => toIssue(await client.get(`${path}/${number}`, gitlabIssue)),

    async closedBy(request) {
      const { target_project_id: project } = await api.mergeRequest(request);
      const issues = await client.all(
        `${api.requestPath(request)}/closes_issues`,
        gitlabIssue.or(outsideIssue),
      );
      return issues.flatMap((each) => (each?.project_id === project ? [toIssue(each)] : []));
    },

    async mine(limit) {
      const query = { scope: 'created_by_me', order_by: 'created_at', sort: 'desc' };
      const issues = await client.all(path, gitlabIssue, query, limit);
      return issues.map((each) => ({ ...toIssue(each), body: each.description ?? '' }));
    },

    create: async (title, description) =>
      toIssue(await client.write('POST', path, { title, description }, gitlabIssue)),
    close: async (number) =>
      toIssue(await client.write('PUT', `${path}/${number}`, { state_event: 'close' }, gitlabIssue)),
  };
}
