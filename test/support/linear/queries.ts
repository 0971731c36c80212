import { connection } from './connection.ts';
import { notFound } from './errors.ts';
import type { Issue, Label, Team, User } from './records.ts';
import type { Workspace } from './workspace.ts';

export function queries(workspace: Workspace, viewer: User) {
  const { teams, labels, issues } = workspace;
  return {
    viewer,
    organization: { name: 'Test Workspace' },
    issue: ({ id }: { id: string }) => issueNode(workspace, workspace.findIssue(id) ?? notFound('Issue')),
    team: ({ id }: { id: string }) =>
      teamNode(workspace, teams.find((team) => team.id === id) ?? notFound('Team')),
    issues: connection(({ includeArchived }) =>
      issues
        .filter(({ archivedAt }) => includeArchived || !archivedAt)
        .toReversed()
        .map((issue) => issueNode(workspace, issue)),
    ),
    comments: connection(() =>
      issues.flatMap((issue) =>
        issue.comments.toReversed().map((comment) => ({
          ...comment,
          parent: workspace.findComment(comment.parentId ?? '') ?? null,
          issue: issueNode(workspace, issue),
        })),
      ),
    ),
    issueLabels: connection(() => labels.map(labelNode)),
    teams: connection(() => teams.map((team) => teamNode(workspace, team))),
    workflowStates: connection(() => teams.flatMap(({ states }) => states)),
  };
}

export function issueNode(workspace: Workspace, issue: Issue): object {
  const { id, title, assignee, parent } = issue;
  const slug =
    title
      .toLowerCase()
      .match(/[a-z0-9]+/g)
      ?.join('-')
      .slice(0, 60) ?? '';
  const children = () => workspace.issues.filter((other) => other.parent === issue).reverse();
  return {
    id: issue.uuid,
    identifier: id,
    previousIdentifiers: issue.previousIds,
    number: Number(id.split('-')[1]),
    title,
    description: issue.description,
    priority: issue.priority ?? 0,
    url: `https://linear.app/test/issue/${id}/${slug}`,
    branchName: `test/${id.toLowerCase()}-${slug}`,
    state: issue.state,
    updatedAt: issue.updatedAt,
    archivedAt: issue.archivedAt ?? null,
    trashed: issue.trashed ?? null,
    delegate: issue.delegate ?? null,
    inverseRelations: connection(() =>
      issue.inverseRelations.map((relation) => ({
        ...relation,
        issue: issueNode(workspace, relation.issue),
      })),
    ),
    creator: issue.history[0].actor,
    stateHistory: connection(() => issue.history),
    history: connection(() => historyOf(issue)),
    assignee: assignee && { ...assignee, isMe: assignee === workspace.viewer },
    team: teamNode(workspace, issue.team),
    parent: () => parent && issueNode(workspace, parent),
    labels: connection(() => issue.labels.map(labelNode)),
    children: connection(() => children().map((child) => issueNode(workspace, child))),
    attachments: connection(() => issue.links.toReversed()),
    comments: connection(() =>
      issue.comments.toReversed().map((comment) => ({ externalUser: null, ...comment })),
    ),
  };
}

function historyOf({ history, edits }: Issue) {
  const blank = {
    toStateId: null,
    toTitle: null,
    updatedDescription: null,
    addedLabelIds: null,
    removedLabelIds: null,
  };
  const moves = history
    .slice(1)
    .map(({ stateId, startedAt, actor }) => ({ toStateId: stateId, createdAt: startedAt, actor }));
  return [...moves, ...edits]
    .map((entry) => ({ ...blank, ...entry, updatedAt: entry.createdAt }))
    .sort((a, b) => b.createdAt.localeCompare(a.createdAt));
}

function teamNode(workspace: Workspace, team: Team) {
  return {
    ...team,
    // Not in the order of their positions, which Linear does not promise.
    states: connection(() => team.states.toReversed()),
    labels: connection(() => workspace.labels.filter((label) => label.team === team).map(labelNode)),
  };
}

function labelNode(label: Label): object {
  return { ...label, isGroup: label.groupType !== null, parent: label.parent && labelNode(label.parent) };
}
