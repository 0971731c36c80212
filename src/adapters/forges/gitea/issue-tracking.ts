import * as z from 'zod';
import type { ForgePerson, IssueEvent, IssueTracking, TrackedIssue } from '../../../core/contracts/index.ts';
import { sameName } from '../../../system/text.ts';
import { isForgeRefusal, unlessNotFound } from '../shared/errors.ts';
import { giteaAuthor, giteaIssue, listOf, type GiteaApi } from './api.ts';

const person = giteaAuthor.transform(({ author, bot }): ForgePerson => ({ id: author, login: author, bot }));
const label = z.object({ id: z.int(), name: z.string() });
const issue = giteaIssue.extend({
  labels: listOf(label),
  assignees: listOf(person),
  user: person,
  created_at: z.string(),
  updated_at: z.string(),
  repository: z.object({ id: z.int(), full_name: z.string() }).nullish(),
});
const comment = z.object({
  id: z.int(),
  user: person,
  body: z.string(),
  created_at: z.string(),
  updated_at: z.string(),
});
const event = comment.extend({ type: z.string(), label: label.nullish() });

const NEW_LABEL_COLOUR = '#cccccc';

export function giteaIssueTracking(api: GiteaApi): IssueTracking {
  const { client } = api;
  const path = (number: number): string => `${api.path}/issues/${number}`;
  const update = (number: number, changes: object): Promise<TrackedIssue> =>
    client.write('PATCH', path(number), changes, issue).then(toTrackedIssue);
  /** The repository's own, and its organisation's. */
  const readLabels = async (): Promise<z.infer<typeof label>[]> => {
    const shared = unlessNotFound(
      api.all(`/orgs/${encodeURIComponent(api.site.owner)}/labels`, listOf(label)),
    );
    return (await Promise.all([api.all(`${api.path}/labels`, listOf(label)), shared])).flatMap(
      (list) => list ?? [],
    );
  };

  return {
    hasCloseReasons: false,
    me: () => client.get('/user', person),
    isPublic: async () => !(await client.get(api.path, z.object({ private: z.boolean() }))).private,
    async hasWriteAccess(login) {
      const address = `${api.path}/collaborators/${encodeURIComponent(login)}/permission`;
      try {
        const { permission } = await client.get(address, z.object({ permission: z.string() }));
        return ['write', 'admin', 'owner'].includes(permission);
      } catch (error) {
        if (!isForgeRefusal(error, 403, 404)) throw error;
        // Only an administrator is told. The people who can be assigned are the writers, and the organisation's teams.
        const assignable = await client.get(`${api.path}/assignees`, listOf(person));
        return assignable.some((each) => each.login === login);
      }
    },

    async get(number) {
      const found = await unlessNotFound(client.get(path(number), issue));
      return found === null || found.pull_request ? null : toTrackedIssue(found);
    },
    async list({ onlyOpen, label: labels, assignee, updatedSince: since }, limit) {
      const query = {
        type: 'issues',
        state: onlyOpen ? 'open' : 'all',
        labels,
        assigned_by: assignee,
        since,
      };
      const found = await api.all(`${api.path}/issues`, listOf(issue), query, limit);
      // Gitea sorts by the second of creation, which several issues can share.
      const issues = found.map(toTrackedIssue).sort((a, b) => b.number - a.number);
      return { issues, more: found.length >= limit };
    },
    comments: async (number) =>
      (await client.get(`${path(number)}/comments`, listOf(comment))).map((each) => ({
        id: String(each.id),
        author: each.user,
        body: each.body,
        createdAt: inUtc(each.created_at),
        updatedAt: inUtc(each.updated_at),
      })),
    events: async (number) =>
      (await api.all(`${path(number)}/timeline`, listOf(event))).flatMap(toIssueEvent),
    async blockers(number) {
      // Dependencies can be turned off, and then the list is not found.
      const found = (await unlessNotFound(api.all(`${path(number)}/dependencies`, listOf(issue)))) ?? [];
      const here = found.length > 0 ? (await api.repository()).id : null;
      return found.map((blocker) => {
        const { title, state } = toTrackedIssue(blocker);
        const repository =
          blocker.repository?.id === here ? null : (blocker.repository?.full_name ?? 'hidden');
        return { number: blocker.number, title, state, repository };
      });
    },
    labels: async () => (await readLabels()).map(({ name }) => name),

    edit: (number, text) => update(number, text),
    setState: (number, state) => update(number, { state: state === 'open' ? 'open' : 'closed' }),
    assign: async (number, { login }) => (await update(number, { assignees: [login] })).assignees,
    async changeLabels(number, { add, remove }) {
      const known = await readLabels();
      const labels = `${path(number)}/labels`;
      const ids: number[] = [];
      for (const name of add) {
        const found = known.find((each) => sameName(each.name, name));
        ids.push(
          (
            found ??
            (await client.write('POST', `${api.path}/labels`, { name, color: NEW_LABEL_COLOUR }, label))
          ).id,
        );
      }
      if (ids.length > 0) await client.write('POST', labels, { labels: ids }, listOf(label));
      for (const { id, name } of known) if (remove.includes(name)) await client.delete(`${labels}/${id}`);
      return (await client.get(labels, listOf(label))).map(({ name }) => name);
    },
    addComment: (number, body) => client.write('POST', `${path(number)}/comments`, { body }, comment),
    editComment: (_number, id, body) =>
      client.write('PATCH', `${api.path}/issues/comments/${id}`, { body }, comment),
  };
}

function toTrackedIssue(found: z.infer<typeof issue>): TrackedIssue {
  return {
    number: found.number,
    url: found.html_url,
    title: found.title,
    body: found.body,
    state: found.state === 'closed' ? 'closed' : 'open',
    labels: found.labels.map(({ name }) => name),
    assignees: found.assignees.map(({ login }) => login),
    author: found.user,
    createdAt: inUtc(found.created_at),
    updatedAt: inUtc(found.updated_at),
  };
}

/** The text of a label's event is "1" if the label was added, and empty if it was removed. */
function toIssueEvent({ type, label, body, user: by, created_at }: z.infer<typeof event>): IssueEvent[] {
  const at = inUtc(created_at);
  if (type === 'label' && label)
    return [{ kind: body === '1' ? 'labeled' : 'unlabeled', label: label.name, at, by }];
  if (type === 'close' || type === 'reopen')
    return [{ kind: type === 'close' ? 'closed' : 'reopened', label: null, at, by }];
  return [];
}

/** Gitea gives times in the server's zone. */
function inUtc(time: string): string {
  return new Date(time).toISOString();
}
