import * as z from 'zod';
import type { ForgeIssue } from '../../../core/contracts/index.ts';
import type { IssueDriver } from '../shared/driver.ts';
import { unlessNotFound } from '../shared/errors.ts';
import { askForEach, giteaIssue, listOf, type GiteaApi } from './api.ts';
import { giteaIssueTracking } from './issue-tracking.ts';
import { readGiteaPull } from './pull-request-fields.ts';

const event = z.object({
  id: z.int(),
  ref_action: z.string().default(''),
  ref_issue: z.object({ html_url: z.string() }).nullish(),
});

const MENTIONED_NUMBER = /(?:#|\/issues\/)([1-9]\d{0,8})\b/g;

function toIssue({ number, html_url: url, title, state }: z.infer<typeof giteaIssue>): ForgeIssue {
  return { number, url, title, open: state === 'open' };
}

export function giteaIssues(api: GiteaApi): IssueDriver {
  const { client } = api;
  const path = `${api.path}/issues`;
  return {
    tracking: giteaIssueTracking(api),
    get: async (number) => toIssue(await client.get(`${path}/${number}`, giteaIssue)),

    // Each server has its own closing words, so the text only gives the candidates, and their timelines decide.
    async closedBy(request) {
      const { title, body, html_url: url } = await readGiteaPull(api, request);
      const numbers = new Set(
        [...`${title}\n${body}`.matchAll(MENTIONED_NUMBER)].map(([, each]) => Number(each)),
      );
      const closed = await askForEach([...numbers], async (number) => {
        const found = await unlessNotFound(client.get(`${path}/${number}`, giteaIssue));
        if (found === null || found.pull_request) return [];
        const events = await api.all(`${path}/${number}/timeline`, listOf(event));
        const isClosed = events.some(
          (each) => each.ref_action === 'closes' && each.ref_issue?.html_url === url,
        );
        return isClosed ? [toIssue(found)] : [];
      });
      return closed.flat();
    },

    async mine(limit) {
      const query = { type: 'issues', state: 'all', created_by: await api.me() };
      return (await api.all(path, listOf(giteaIssue), query, limit)).map((each) => ({
        ...toIssue(each),
        body: each.body,
      }));
    },

    create: async (title, body) => toIssue(await client.write('POST', path, { title, body }, giteaIssue)),
    close: async (number) =>
      toIssue(await client.write('PATCH', `${path}/${number}`, { state: 'closed' }, giteaIssue)),
  };
}
