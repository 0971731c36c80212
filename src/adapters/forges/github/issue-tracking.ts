// Issues go through REST, where a feature that an older Enterprise Server lacks fails only its own call.
import * as z from 'zod';
import type { IssueTracking, RelatedIssue, TrackedIssue } from '../../../core/contracts/index.ts';
import { isForgeRefusal, unlessNotFound, unlessRefused } from '../shared/errors.ts';
import type { GitHubApi } from './api.ts';

/** A deleted account comes as null. */
const person = z
  .object({ id: z.int(), login: z.string(), type: z.string().optional() })
  .nullable()
  .transform((user) => ({
    id: String(user?.id ?? 0),
    login: user?.login ?? 'ghost',
    bot: user?.type === 'Bot',
  }));
const label = z.object({ name: z.string() }).transform(({ name }) => name);
const issue = z.object({
  id: z.int(),
  number: z.int(),
  html_url: z.string(),
  repository_url: z.string(),
  title: z.string(),
  body: z.string().nullish(),
  state: z.string(),
  state_reason: z.string().nullish(),
  labels: z.array(label.or(z.string())),
  assignees: z.array(person).nullish(),
  user: person,
  created_at: z.string(),
  updated_at: z.string(),
  pull_request: z.unknown().optional(),
});
type GitHubIssue = z.infer<typeof issue>;
const comment = z.object({
  id: z.int(),
  user: person,
  body: z.string().default(''),
  created_at: z.string(),
  updated_at: z.string(),
});
const event = z.object({ event: z.string(), actor: person, label: label.optional(), created_at: z.string() });
const eventKind = z.enum(['labeled', 'unlabeled', 'closed', 'reopened']);
const repositoryFacts = z.object({
  url: z.string(),
  private: z.boolean(),
  visibility: z.string().optional(),
});
const anyReply = z.unknown();

const STATE_CHANGES = {
  open: { state: 'open' },
  closed: { state: 'closed', state_reason: 'completed' },
  not_planned: { state: 'closed', state_reason: 'not_planned' },
};

export function githubIssueTracking(api: GitHubApi): IssueTracking {
  const { client } = api;
  const path = (number: number): string => `${api.path}/issues/${number}`;
  // Asked for, because a repository that was renamed still answers at its old address.
  let known: z.infer<typeof repositoryFacts> | undefined;
  const repository = async (): Promise<NonNullable<typeof known>> =>
    (known ??= await client.get(api.path, repositoryFacts));
  const toRelated = async (other: GitHubIssue): Promise<RelatedIssue> => {
    const isHere = other.repository_url === (await repository()).url;
    const { number, title, state } = toTrackedIssue(other);
    const name = other.repository_url.split('/').slice(-2).join('/');
    return { number, title, state, repository: isHere ? null : name };
  };
  const related = async (list: string): Promise<RelatedIssue[]> =>
    Promise.all(((await unlessNotFound(client.all(list, issue))) ?? []).map(toRelated));

  return {
    hasCloseReasons: true,
    me: () =>
      client.get('/user', person).catch(async (error: unknown) => {
        if (!isForgeRefusal(error, 403)) throw error;
        // An app's token has no user, and its comments come from the app's bot.
        const viewer = z.object({ viewer: z.object({ login: z.string(), databaseId: z.int() }) });
        const { login, databaseId } = (await client.graphql('{ viewer { login databaseId } }', {}, viewer))
          .viewer;
        return { id: String(databaseId), login, bot: true };
      }),
    async isPublic() {
      // An internal repository counts as private, yet it is open to the whole enterprise.
      const facts = await repository();
      return !facts.private || facts.visibility === 'internal';
    },
    async hasWriteAccess(login) {
      const address = `${api.path}/collaborators/${encodeURIComponent(login)}/permission`;
      try {
        const { permission } = await client.get(address, z.object({ permission: z.string() }));
        return permission === 'admin' || permission === 'write';
      } catch (error) {
        if (!isForgeRefusal(error, 403, 404)) throw error;
        // Only someone who may push is told. The people who can be assigned are the writers, and the organisation's members.
        const assignable = client.get(`${api.path}/assignees/${encodeURIComponent(login)}`, anyReply);
        return (await unlessNotFound(assignable.then(() => true))) ?? false;
      }
    },

    async get(number) {
      const found = await unlessRefused(client.get(path(number), issue), 404, 410);
      // A transferred issue redirects to its new repository.
      const isHere = (await repository()).url === found?.repository_url;
      return isHere && found.pull_request === undefined ? toTrackedIssue(found) : null;
    },
    async list({ onlyOpen, label: labels, assignee, updatedSince: since }, limit) {
      const query = { state: onlyOpen ? 'open' : 'all', labels, assignee, since };
      const found = await client.all(`${api.path}/issues`, issue, query, limit);
      const issues = found.filter((each) => each.pull_request === undefined).map(toTrackedIssue);
      return { issues, more: found.length >= limit };
    },
    comments: async (number) =>
      (await client.all(`${path(number)}/comments`, comment)).map((each) => ({
        id: String(each.id),
        author: each.user,
        body: each.body,
        createdAt: each.created_at,
        updatedAt: each.updated_at,
      })),
    events: async (number) =>
      (await client.all(`${path(number)}/events`, event)).flatMap((each) => {
        const kind = eventKind.safeParse(each.event).data;
        return kind ? { kind, label: each.label ?? null, at: each.created_at, by: each.actor } : [];
      }),
    blockers: (number) => related(`${path(number)}/dependencies/blocked_by`),
    labels: () => client.all(`${api.path}/labels`, label),

    edit: (number, text) => client.write('PATCH', path(number), text, anyReply),
    setState: (number, state) => client.write('PATCH', path(number), STATE_CHANGES[state], anyReply),
    assign: async (number, { login }) =>
      toTrackedIssue(await client.write('POST', `${path(number)}/assignees`, { assignees: [login] }, issue))
        .assignees,
    async changeLabels(number, { add, remove }) {
      // One call each, since a PATCH of all labels would undo what someone else has just changed.
      const labels = `${path(number)}/labels`;
      if (add.length > 0) await client.write('POST', labels, { labels: add }, anyReply);
      for (const name of remove) await unlessNotFound(client.delete(`${labels}/${encodeURIComponent(name)}`));
      return client.all(labels, label);
    },
    addComment: (number, body) => client.write('POST', `${path(number)}/comments`, { body }, anyReply),
    editComment: (_number, id, body) =>
      client.write('PATCH', `${api.path}/issues/comments/${id}`, { body }, anyReply),

    subIssues: {
      async parentOf(number) {
        const parent = await unlessNotFound(client.get(`${path(number)}/parent`, issue));
        return parent && toRelated(parent);
      },
      childrenOf: (number) => related(`${path(number)}/sub_issues`),
      async add(parent, child) {
        const body = { sub_issue_id: (await client.get(path(child), issue)).id };
        return (
          (await unlessNotFound(client.write('POST', `${path(parent)}/sub_issues`, body, issue))) !== null
        );
      },
    },
  };
}

function toTrackedIssue(found: GitHubIssue): TrackedIssue {
  const isGivenUp = found.state_reason === 'not_planned' || found.state_reason === 'duplicate';
  return {
    number: found.number,
    url: found.html_url,
    title: found.title,
    body: found.body ?? '',
    state: found.state === 'open' ? 'open' : isGivenUp ? 'not_planned' : 'closed',
    labels: found.labels,
    assignees: (found.assignees ?? []).map(({ login }) => login),
    author: found.user,
    createdAt: found.created_at,
    updatedAt: found.updated_at,
  };
}
