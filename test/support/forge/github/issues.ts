import { ok, paged, refuse, type Routes } from '../http.ts';
import * as activity from '../issue-activity.ts';
import { isBot, USER, type StoredIssue } from '../records.ts';
import type { ForgeServer } from '../server.ts';

/** An issue's ID is not its number, and the calls for sub-issues take the ID. */
const FIRST_ID = 9000;

const userJson = (login: string) => ({
  id: activity.userId(login),
  login,
  type: isBot(login) ? 'Bot' : 'User',
});
const labelJson = (name: string) => ({ name });

export function issueRoutes(server: ForgeServer): Routes {
  const repo = `/repos/${server.path}`;
  const one = `${repo}/issues/:number`;
  const mayTriage = activity.hasWriteAccess(server, USER);
  const requireTriage = () => mayTriage || refuse(403, 'Must have admin rights to Repository.');
  const find = (number: string | number) => {
    const issue = server.issues.find((each) => each.number === Number(number)) ?? refuse(404, 'Not Found');
    return issue.gone === 'deleted' ? refuse(410, 'This issue was deleted') : issue;
  };
  const json = (issue: StoredIssue) => ({
    id: FIRST_ID + issue.number,
    number: issue.number,
    html_url: `${server.webUrl}/issues/${issue.number}`,
    // What a client is left with after it has followed the redirect of a transferred issue.
    repository_url: `${server.apiUrl}${issue.gone === 'moved' ? '/repos/acme/other' : repo}`,
    title: issue.title,
    body: issue.body || null,
    state: issue.open ? 'open' : 'closed',
    state_reason: issue.open ? null : issue.notPlanned ? 'not_planned' : 'completed',
    labels: issue.labels.map(labelJson),
    assignees: issue.assignees.map(userJson),
    user: userJson(issue.author),
    created_at: issue.createdAt,
    updated_at: issue.updatedAt,
  });
  const pullRequestsAsIssues = () =>
    server.requests.map(({ number, title, body, author, state }) => ({
      ...json({ ...activity.newIssueDetails(), number, title, body, author, open: state === 'open' }),
      pull_request: {},
    }));
  const commentJson = ({ id, author, body, createdAt, updatedAt }: StoredIssue['comments'][number]) => {
    return { id, user: userJson(author), body, created_at: createdAt, updated_at: updatedAt };
  };

  return {
    'GET /user': () => ok(userJson(USER)),
    [`GET ${repo}`]: () => ok({ url: `${server.apiUrl}${repo}`, private: !server.rules.isPublic }),
    [`GET ${repo}/labels`]: (_, call) => paged(server.labels.map(labelJson), call, 30),
    [`GET ${repo}/collaborators/:login/permission`]: ({ login }) =>
      mayTriage
        ? ok({ permission: activity.hasWriteAccess(server, login) ? 'write' : 'read' })
        : refuse(403, 'Must have push access to view collaborator permission.'),
    [`GET ${repo}/assignees/:login`]: ({ login }) =>
      activity.hasWriteAccess(server, login) ? ok('', 204) : refuse(404, 'Not Found'),
    [`GET ${repo}/issues`]: (_, call) => {
      const [state, label, assignee, since] = ['state', 'labels', 'assignee', 'since'].map((name) =>
        call.url.searchParams.get(name),
      );
      const issues = activity.filterIssues(server, { onlyOpen: state !== 'all', label, assignee, since });
      const others = label === null && assignee === null ? pullRequestsAsIssues() : [];
      return paged(
        [...issues.map(json), ...others].sort((a, b) => b.number - a.number),
        call,
        30,
      );
    },
    [`GET ${one}`]: ({ number }) =>
      ok(pullRequestsAsIssues().find((each) => each.number === Number(number)) ?? json(find(number))),
    [`PATCH ${repo}/issues/comments/:id`]: ({ id }, { body: { body } }) => {
      const comments = server.issues.flatMap((issue) => issue.comments);
      const comment = comments.find((each) => each.id === Number(id)) ?? refuse(404, 'Not Found');
      return ok(commentJson(activity.editIssueComment(comment, server.readMentions(body, comment.body))));
    },
    [`PATCH ${one}`]: ({ number }, { body: { title, body, state, state_reason: reason } }) => {
      const issue = find(number);
      if (issue.author !== USER) requireTriage();
      activity.editIssue(issue, { title, body: body && server.readMentions(body, issue.body) });
      if (state) activity.setIssueOpen(issue, state === 'open', { notPlanned: reason === 'not_planned' });
      return ok(json(issue));
    },
    [`POST ${one}/assignees`]: ({ number }, { body: { assignees } }) =>
      ok(json(activity.editIssue(find(number), mayTriage ? { assignees } : {})), 201),
    [`GET ${one}/labels`]: ({ number }, call) => paged(find(number).labels.map(labelJson), call, 30),
    [`POST ${one}/labels`]: ({ number }, { body }) => {
      requireTriage();
      for (const label of body.labels) activity.labelIssue(server, find(number), label);
      return ok(find(number).labels.map(labelJson));
    },
    [`DELETE ${one}/labels/:label`]: ({ number, label }) => {
      requireTriage();
      if (!find(number).labels.includes(label)) refuse(404, 'Label does not exist');
      activity.unlabelIssue(find(number), label);
      return ok(find(number).labels.map(labelJson));
    },
    [`GET ${one}/comments`]: ({ number }, call) => paged(find(number).comments.map(commentJson), call, 30),
    [`POST ${one}/comments`]: ({ number }, { body: { body } }) =>
      ok(commentJson(activity.commentOnIssue(server, find(number), server.readMentions(body))), 201),
    [`GET ${one}/events`]: ({ number }, call) => {
      const events = find(number).events.map(({ kind, label, by, at }) => {
        return { event: kind, label: label && labelJson(label), actor: userJson(by), created_at: at };
      });
      return paged(
        [{ event: 'subscribed', actor: null, created_at: find(number).createdAt }, ...events],
        call,
        30,
      );
    },
    [`GET ${one}/dependencies/blocked_by`]: ({ number }, call) =>
      paged(find(number).blockers.map(find).map(json), call, 30),
    [`GET ${one}/parent`]: ({ number }) =>
      ok(json(find(find(number).parent ?? refuse(404, 'No parent issue found')))),
    [`GET ${one}/sub_issues`]: ({ number }, call) =>
      paged(server.issues.filter(({ parent }) => parent === Number(number)).map(json), call, 30),
    [`POST ${one}/sub_issues`]: ({ number }, { body }) => {
      const child = find(body.sub_issue_id - FIRST_ID);
      if (child.parent !== null) refuse(422, 'Sub issue may only have one parent');
      child.parent = Number(number);
      return ok(json(find(number)), 201);
    },
  };
}
