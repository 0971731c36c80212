import { ok, paged, refuse, type Call, type Routes } from '../http.ts';
import * as activity from '../issue-activity.ts';
import { USER, type StoredIssue } from '../records.ts';
import type { ForgeServer } from '../server.ts';
import { findRequest } from './requests.ts';
import { PROJECT_ID, userJson } from './shapes.ts';
import { acceptText } from './text.ts';

export function issueRoutes(server: ForgeServer): Routes {
  const json = (issue: StoredIssue) => issueJson(server, issue);
  const find = (iid: string | number) =>
    server.issues.find(({ number, gone }) => number === Number(iid) && gone !== 'deleted') ??
    refuse(404, '404 Not found');
  const noteJson = ({ id, author, body, createdAt, updatedAt }: StoredIssue['comments'][number]) => {
    return {
      id,
      author: userJson(author),
      body,
      system: false,
      created_at: createdAt,
      updated_at: updatedAt,
    };
  };
  return {
    'GET /merge_requests/:iid/closes_issues': ({ iid }, call) =>
      paged(server.closedBy(findRequest(server, iid)).map(json), call, 20),
    'GET /members/all': (_, call) => {
      const found = server.members.filter((name) => name.includes(call.url.searchParams.get('query') ?? ''));
      return paged(
        found.map((name) => ({ ...userJson(name), access_level: 30 })),
        call,
        20,
      );
    },
    'GET /issues': (_, call) => {
      const [scope, state, label, assignee, since] = [
        'scope',
        'state',
        'labels',
        'assignee_username',
        'updated_after',
      ].map((name) => call.url.searchParams.get(name));
      const found = activity.filterIssues(server, { onlyOpen: state === 'opened', label, assignee, since });
      return paged(
        found.filter(({ author }) => scope !== 'created_by_me' || author === USER).map(json),
        call,
        20,
      );
    },
    'GET /issues/:iid': ({ iid }) => ok(json(find(iid))),
    'POST /issues': (_, { body: { title, description } }) => {
      const text = { title: server.readMentions(title), body: acceptText(server, description) };
      return ok(json(server.addIssue({ ...text, author: USER })), 201);
    },
    'PUT /issues/:iid': ({ iid }, call) => ok(json(update(server, find(iid), call))),
    'GET /issues/:iid/notes': ({ iid }, call) => {
      const { comments, createdAt } = find(iid);
      const system = {
        id: 1,
        author: USER,
        body: 'changed the description',
        createdAt,
        updatedAt: createdAt,
      };
      const notes = [{ ...noteJson(system), system: true }, ...comments.map(noteJson)];
      return paged(call.url.searchParams.get('sort') === 'asc' ? notes : notes.reverse(), call, 20);
    },
    'POST /issues/:iid/notes': ({ iid }, { body: { body } }) =>
      ok(noteJson(activity.commentOnIssue(server, find(iid), acceptText(server, body))), 201),
    'PUT /issues/:iid/notes/:id': ({ iid, id }, { body: { body } }) => {
      const note = find(iid).comments.find((each) => each.id === Number(id)) ?? refuse(404, '404 Not found');
      if (note.author !== USER) refuse(403, '403 Forbidden');
      return ok(noteJson(activity.editIssueComment(note, acceptText(server, body, undefined, note.body))));
    },
    'GET /issues/:iid/resource_label_events': ({ iid }, call) => {
      const events = find(iid)
        .events.filter(({ label }) => label !== undefined)
        .map(({ kind, label, by, at }) => {
          return {
            action: kind === 'labeled' ? 'add' : 'remove',
            label: { name: label },
            user: userJson(by),
            created_at: at,
          };
        });
      return paged(events, call, 20);
    },
    'GET /issues/:iid/resource_state_events': ({ iid }, call) => {
      const events = find(iid).events.filter(({ label }) => label === undefined);
      return paged(
        events.map(({ kind, by, at }) => ({ state: kind, user: userJson(by), created_at: at })),
        call,
        20,
      );
    },
    'GET /issues/:iid/links': ({ iid }) =>
      ok(find(iid).blockers.map((number) => ({ ...json(find(number)), link_type: 'is_blocked_by' }))),
  };
}

/** The author may edit and close an issue. Labels and assignees from someone who may not triage vanish silently. */
function update(server: ForgeServer, issue: StoredIssue, { body }: Call) {
  const mayTriage = activity.hasWriteAccess(server, USER);
  if (!mayTriage && issue.author !== USER) refuse(403, '403 Forbidden');
  const description = body.description && acceptText(server, body.description, undefined, issue.body);
  activity.editIssue(issue, { title: body.title, body: description });
  if (body.state_event) activity.setIssueOpen(issue, body.state_event === 'reopen');
  if (!mayTriage) return issue;
  const names = (list = '') => list.split(',').filter(Boolean);
  for (const label of names(body.add_labels)) activity.labelIssue(server, issue, label);
  for (const label of names(body.remove_labels)) activity.unlabelIssue(issue, label);
  if (body.assignee_ids)
    issue.assignees = server.members.filter((name) => body.assignee_ids.includes(activity.userId(name)));
  return issue;
}

function issueJson(server: ForgeServer, issue: StoredIssue) {
  return {
    id: 9000 + issue.number,
    iid: issue.number,
    project_id: PROJECT_ID,
    title: issue.title,
    description: issue.body || null,
    state: issue.open ? 'opened' : 'closed',
    web_url: `${server.webUrl}/-/issues/${issue.number}`,
    references: { full: `${server.path}#${issue.number}` },
    labels: issue.labels,
    assignees: issue.assignees.map(userJson),
    author: userJson(issue.author),
    moved_to_id: issue.gone === 'moved' ? 1 : null,
    created_at: issue.createdAt,
    updated_at: issue.updatedAt,
  };
}
