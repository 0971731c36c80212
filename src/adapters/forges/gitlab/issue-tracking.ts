import * as z from 'zod';
import type { ForgePerson, IssueEvent, IssueTracking, TrackedIssue } from '../../../core/contracts/index.ts';
import { unlessNotFound } from '../shared/errors.ts';
import { DEVELOPER_ACCESS, gitlabAuthor, gitlabIssue, type GitLabApi } from './api.ts';

const person = z
  .intersection(z.object({ id: z.int() }), gitlabAuthor)
  .nullable()
  .transform((user): ForgePerson => ({
    id: String(user?.id ?? 0),
    login: user?.author ?? 'ghost',
    bot: user?.bot ?? false,
  }));
const issue = gitlabIssue.extend({
  labels: z.array(z.string()),
  assignees: z.array(person),
  author: person,
  created_at: z.string(),
  updated_at: z.string(),
  moved_to_id: z.int().nullish(),
});
type GitLabIssue = z.infer<typeof issue>;
const linkedIssue = issue.extend({ link_type: z.string(), references: z.object({ full: z.string() }) });
const note = z.object({
  id: z.int(),
  author: person,
  body: z.string(),
  system: z.boolean(),
  internal: z.boolean().optional(),
  created_at: z.string(),
  updated_at: z.string(),
});
const named = z.object({ name: z.string() }).transform(({ name }) => name);
/** The label is null once it has been deleted. */
const labelEvent = z.object({
  action: z.string(),
  label: named.nullable(),
  user: person,
  created_at: z.string(),
});
const stateEvent = z.object({ state: z.string(), user: person, created_at: z.string() });
const member = z.object({ username: z.string(), access_level: z.int() });

export function gitlabIssueTracking(api: GitLabApi): IssueTracking {
  const { client } = api;
  const path = (number: number): string => `${api.path}/issues/${number}`;
  const update = (number: number, changes: object): Promise<TrackedIssue> =>
    client.write('PUT', path(number), changes, issue).then(toTrackedIssue);

  return {
    hasCloseReasons: false,
    me: () => client.get('/user', person),
    // An internal project is open to everyone who has an account on the server.
    isPublic: async () =>
      (await client.get(api.path, z.object({ visibility: z.string() }))).visibility !== 'private',
    // Service Desk turns anyone's email into an issue or a comment of this account's.
    relaysStrangers: (login) => login.startsWith('support-bot'),
    async hasWriteAccess(login) {
      // The query also matches parts of names.
      const members = await client.all(`${api.path}/members/all`, member, { query: login });
      return members.some((each) => each.username === login && each.access_level >= DEVELOPER_ACCESS);
    },

    async get(number) {
      const found = await unlessNotFound(client.get(path(number), issue));
      return found === null || found.moved_to_id ? null : toTrackedIssue(found);
    },
    async list({ onlyOpen, label, assignee, updatedSince }, limit) {
      const filters = { labels: label, assignee_username: assignee, updated_after: updatedSince };
      const query = { scope: 'all', state: onlyOpen ? 'opened' : undefined, ...filters };
      const found = await client.all(`${api.path}/issues`, issue, query, limit);
      return { issues: found.map(toTrackedIssue), more: found.length >= limit };
    },
    // An internal note is hidden from the public, and what an agent reads may end up in a pull request.
    comments: async (number) =>
      (await client.all(`${path(number)}/notes`, note, { order_by: 'created_at', sort: 'asc' }))
        .filter(({ system, internal }) => !system && !internal)
        .map(({ id, author, body, created_at: createdAt, updated_at: updatedAt }) => {
          return { id: String(id), author, body, createdAt, updatedAt };
        }),
    async events(number) {
      const [labels, states] = await Promise.all([
        client.all(`${path(number)}/resource_label_events`, labelEvent),
        client.all(`${path(number)}/resource_state_events`, stateEvent),
      ]);
      const events: IssueEvent[] = [];
      for (const { action, label, user: by, created_at: at } of labels)
        if (label !== null) events.push({ kind: action === 'add' ? 'labeled' : 'unlabeled', label, at, by });
      for (const { state, user: by, created_at: at } of states)
        events.push({ kind: state === 'closed' ? 'closed' : 'reopened', label: null, at, by });
      return events.sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
    },
    async blockers(number) {
      const links = (await unlessNotFound(client.get(`${path(number)}/links`, z.array(linkedIssue)))) ?? [];
      const blockers = links.filter(({ link_type }) => link_type === 'is_blocked_by');
      const here = blockers.length > 0 ? (await api.project()).id : null;
      return blockers.map((blocker) => {
        const { title, state } = toTrackedIssue(blocker);
        const repository = blocker.project_id === here ? null : blocker.references.full.replace(/#\d+$/, '');
        return { number: blocker.iid, title, state, repository };
      });
    },
    labels: () => client.all(`${api.path}/labels`, named),

    edit: (number, { title, body }) => update(number, { title, description: body }),
    setState: (number, state) => update(number, { state_event: state === 'open' ? 'reopen' : 'close' }),
    assign: async (number, { id }) => (await update(number, { assignee_ids: [Number(id)] })).assignees,
    changeLabels: async (number, { add, remove }) =>
      (await update(number, { add_labels: add.join(','), remove_labels: remove.join(',') })).labels,
    addComment: (number, body) => client.write('POST', `${path(number)}/notes`, { body }, note),
    editComment: (number, id, body) => client.write('PUT', `${path(number)}/notes/${id}`, { body }, note),
  };
}

function toTrackedIssue(found: GitLabIssue): TrackedIssue {
  return {
    number: found.iid,
    url: found.web_url,
    title: found.title,
    body: found.description ?? '',
    state: found.state === 'closed' ? 'closed' : 'open',
    labels: found.labels,
    assignees: found.assignees.map(({ login }) => login),
    author: found.author,
    createdAt: found.created_at,
    updatedAt: found.updated_at,
  };
}
