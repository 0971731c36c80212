import { allowOnly, inputError, notFound } from './errors.ts';
import { issueNode } from './queries.ts';
import type { Team, User } from './records.ts';
import type { Workspace } from './workspace.ts';

type Input = Record<string, string> & Record<`${'l' | 'addedL' | 'removedL'}abelIds`, string[] | undefined>;
type Arguments = { id: string; input: Input };

const UUID_V4 = /^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/;
const success = true;

/** Each one checks everything before it changes anything. */
export function mutations(workspace: Workspace, viewer: User) {
  const issueOf = (id: string) => workspace.findIssue(id) ?? notFound('Issue');
  return {
    issueCreate({ input }: Arguments) {
      allowOnly(input, 'id', 'teamId', 'title', 'description', 'parentId', 'labelIds');
      checkNewId('Issue', input.id, workspace.findIssue(input.id));
      if (!input.title) throw inputError('title should not be empty');
      const team = workspace.teams.find(({ id }) => id === input.teamId) ?? notFound('Team');
      const labels = checkLabels(workspace, team, input.labelIds ?? []);
      const parent = input.parentId ? issueOf(input.parentId) : null;
      const issue = workspace.addTicket(workspace.nextId(team), { title: input.title });
      Object.assign(issue, {
        uuid: input.id ?? issue.uuid,
        description: input.description || null,
        labels,
        parent,
      });
      return { success, issue: issueNode(workspace, issue) };
    },

    issueUpdate({ id, input }: Arguments) {
      const { stateId, assigneeId, labelIds, addedLabelIds = [], removedLabelIds = [], ...text } = input;
      allowOnly(text, 'title', 'description');
      if (text.title === '') throw inputError('title should not be empty');
      const issue = issueOf(id);
      const ids = [...(labelIds ?? issue.labels.map((label) => label.id)), ...addedLabelIds];
      const labels = checkLabels(
        workspace,
        issue.team,
        ids.filter((label) => !removedLabelIds.includes(label)),
      );
      const state = stateId ? byId(issue.team.states, stateId, 'WorkflowState') : issue.state;
      const assignee = assigneeId ? byId(workspace.users, assigneeId, 'User') : issue.assignee;
      workspace.enterState(issue, state, viewer.name);
      workspace.revise(issue, { ...text, labels }, viewer.name);
      // Assigning an app delegates the ticket to it.
      Object.assign(issue, assignee?.app ? { delegate: assignee } : { assignee });
      return { success, issue: issueNode(workspace, issue) };
    },

    commentCreate({ input }: Arguments) {
      allowOnly(input, 'id', 'issueId', 'parentId', 'body');
      checkNewId('Comment', input.id, workspace.findComment(input.id));
      if (!input.issueId) throw inputError('A comment needs an issueId, even as a reply');
      if (!input.body) throw inputError('body should not be empty');
      const { comments, id } = issueOf(input.issueId);
      if (input.parentId && byId(comments, input.parentId, 'Comment').parentId) {
        throw inputError('Parent comment must be a top level comment');
      }
      workspace.addComment(id, input.body, {
        id: input.id,
        parentId: input.parentId,
        author: viewer.name,
      });
      return { success };
    },

    commentUpdate({ id, input }: Arguments) {
      allowOnly(input, 'body');
      workspace.editComment((workspace.findComment(id) ?? notFound('Comment')).id, input.body);
      return { success };
    },

    attachmentCreate({ input }: Arguments) {
      allowOnly(input, 'issueId', 'url', 'title');
      const { url, title } = input;
      if (!URL.canParse(url)) throw inputError('url must be a URL address');
      const { links } = issueOf(input.issueId);
      const existing = links.find((link) => link.url === url);
      if (existing) existing.title = title;
      else links.push({ url, title });
      return { success };
    },
  };
}

export function checkNewId(entity: string, id: string | undefined, existing: unknown) {
  if (id !== undefined && !UUID_V4.test(id)) throw inputError('id must be a UUID');
  if (existing) throw inputError(`conflict on insert of ${entity}`);
}

function checkLabels(workspace: Workspace, team: Team, ids: string[]) {
  const labels = [...new Set(ids)].map((id) => byId(workspace.labels, id, 'IssueLabel'));
  for (const label of labels) {
    if (label.groupType) throw inputError(`The label "${label.name}" is a group`);
    if (label.team && label.team !== team) throw inputError('labelIds for incorrect team');
    const rivals = labels.filter(({ parent }) => parent === label.parent);
    if (label.parent?.groupType === 'singleSelect' && rivals.length > 1) {
      throw inputError('labelIds not exclusive child labels');
    }
  }
  return labels;
}

function byId<T extends { id: string }>(list: T[], id: string, entity: string) {
  return list.find((item) => item.id === id) ?? notFound(entity);
}
