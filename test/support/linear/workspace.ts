import { randomUUID } from 'node:crypto';
import type { Comment, Issue, Label, Session, State, Team, User } from './records.ts';

export interface IssueSeed {
  title?: string;
  description?: string;
  state?: string;
  /** By name. The signed-in user is "Test User". */
  assignee?: string;
  labels?: string[];
  /** From 1 for urgent to 4 for low. */
  priority?: number;
  parent?: string;
  /** Replaces the tickets that block it. */
  blockedBy?: string[];
  /** Who does it. The signed-in user by default. */
  by?: string;
}

/** Name to type, in the order of their positions. */
const USUAL_STATES = {
  Backlog: 'backlog',
  Todo: 'unstarted',
  'In Progress': 'started',
  'In Review': 'started',
  Done: 'completed',
  Canceled: 'canceled',
  Duplicate: 'duplicate',
};

/** What the server stores, with the things that people do to it in Linear's own app. */
export class Workspace {
  readonly users: User[] = [];
  readonly teams: Team[] = [];
  readonly labels: Label[] = [];
  readonly issues: Issue[] = [];
  readonly sessions: Session[] = [];
  readonly viewer = this.user('Test User');
  /** The user of the OAuth app. */
  readonly appUser = Object.assign(this.user('wtx'), { app: true });

  user(name: string) {
    const email = `${name.toLowerCase().replaceAll(' ', '.')}@example.com`;
    return (
      this.users.find((user) => user.name === name) ??
      add(this.users, { id: randomUUID(), name, email, app: false })
    );
  }

  /** Call it before the team's first ticket to give it states of its own. */
  team(key: string, states: Record<string, string> = USUAL_STATES) {
    const existing = this.teams.find((team) => team.key === key);
    if (existing) return existing;
    const made = Object.entries(states).map(([name, type], position) => ({
      id: randomUUID(),
      name,
      type,
      position,
    }));
    return add(this.teams, { id: randomUUID(), key, name: `Team ${key}`, states: made });
  }

  addLabel(name: string, options: { team?: string; group?: string; groupType?: Label['groupType'] } = {}) {
    const team = options.team ? this.team(options.team) : null;
    const parent = options.group ? named(this.labels, options.group) : null;
    return add(this.labels, { id: randomUUID(), name, team, parent, groupType: options.groupType ?? null });
  }

  /** Makes the team and the labels too, where they are new. */
  addTicket(id: string, seed: IssueSeed = {}) {
    const team = this.team(id.slice(0, id.lastIndexOf('-')));
    const usual = team.states.find(({ type }) => type === 'unstarted') ?? team.states[0];
    const state = seed.state ? named(team.states, seed.state) : usual;
    const startedAt = this.now();
    const blank = { description: null, assignee: null, parent: null, labels: [], comments: [], links: [] };
    add(this.issues, {
      uuid: randomUUID(),
      id,
      previousIds: [],
      history: [{ stateId: state.id, startedAt, actor: this.user(seed.by ?? this.viewer.name) }],
      edits: [],
      inverseRelations: [],
      updatedAt: startedAt,
      team,
      title: 'Add a greeting',
      state,
      ...blank,
    });
    return Object.assign(this.edit(id, seed), { edits: [] });
  }

  edit(id: string, { state, assignee, labels, parent, priority, blockedBy, by, ...text }: IssueSeed) {
    const issue = this.issue(id);
    if (priority !== undefined) issue.priority = priority;
    if (blockedBy)
      issue.inverseRelations = blockedBy.map((other) => ({ type: 'blocks', issue: this.issue(other) }));
    this.enterState(issue, state ? named(issue.team.states, state) : issue.state, by);
    if (assignee) issue.assignee = this.user(assignee);
    if (parent) issue.parent = this.issue(parent);
    const found = labels?.map(
      (name) => this.labels.find((label) => label.name === name) ?? this.addLabel(name),
    );
    return this.revise(issue, { ...text, labels: found }, by);
  }

  revise(
    issue: Issue,
    wanted: Partial<Pick<Issue, 'title' | 'description' | 'labels'>>,
    by = this.viewer.name,
  ) {
    const { title = issue.title, description = issue.description, labels = issue.labels } = wanted;
    const idsOnlyIn = (some: Label[], others: Label[]) => {
      const ids = some.filter((label) => !others.includes(label)).map(({ id }) => id);
      return ids.length > 0 ? ids : null;
    };
    const edit = {
      toTitle: title === issue.title ? null : title,
      updatedDescription: description === issue.description ? null : true,
      addedLabelIds: idsOnlyIn(labels, issue.labels),
      removedLabelIds: idsOnlyIn(issue.labels, labels),
    };
    if (Object.values(edit).some((value) => value !== null))
      issue.edits.push({ ...edit, createdAt: issue.updatedAt, actor: this.user(by) });
    return Object.assign(issue, { title, description, labels });
  }

  enterState(issue: Issue, state: State, by = this.viewer.name) {
    issue.updatedAt = this.now();
    if (state !== issue.state)
      issue.history.push({ stateId: state.id, startedAt: issue.updatedAt, actor: this.user(by) });
    issue.state = state;
  }

  /** It keeps its state, and drops out of lists. */
  archive(id: string) {
    this.issue(id).archivedAt = this.now();
  }

  /** Deleting puts a ticket in the trash, which archives it too. */
  trash(id: string) {
    Object.assign(this.issue(id), { archivedAt: this.now(), trashed: true });
  }

  /** A person cannot do two things in one millisecond, but a test can. */
  now() {
    const last = Date.now();
    while (Date.now() === last);
    return new Date().toISOString();
  }

  /** An `author` of null is a bot. */
  addComment(
    id: string,
    body: string,
    options: { author?: string | null; parentId?: string; id?: string; createdAt?: string } = {},
  ) {
    const { author = 'Test Colleague', parentId = null, createdAt = this.now() } = options;
    const user = author === null ? null : this.user(author);
    return add<Comment>(this.issue(id).comments, {
      id: options.id ?? randomUUID(),
      body,
      parentId,
      user,
      createdAt,
      editedAt: null,
    });
  }

  editComment(commentId: string, body: string) {
    const comment = this.findComment(commentId);
    if (!comment) throw new Error(`No comment ${commentId}`);
    Object.assign(comment, { body, editedAt: new Date().toISOString() });
  }

  /** Returns the new ID. The old one stops working: only the UUID is promised to last. */
  moveToTeam(id: string, key: string) {
    const issue = this.issue(id);
    const team = this.team(key);
    const state = named(team.states, issue.state.name);
    issue.previousIds.push(id);
    return Object.assign(issue, { id: this.nextId(team), team, state }).id;
  }

  /** A copy of what is stored, with names in place of objects. */
  ticket(id: string) {
    const { uuid, title, description, state, assignee, labels, comments, links, parent } = this.issue(id);
    return {
      id,
      uuid,
      title,
      description,
      state: state.name,
      assignee: assignee?.name ?? null,
      parent: parent?.id ?? null,
      labels: labels.map(({ name }) => name),
      comments: comments.map(({ user, ...comment }) => ({ ...comment, author: user?.name ?? null })),
      links: structuredClone(links),
    };
  }

  issue(id: string) {
    const issue = this.findIssue(id);
    if (!issue) throw new Error(`No ticket ${id}`);
    return issue;
  }

  findIssue(id: string) {
    return this.issues.find((issue) => issue.id === id || issue.uuid === id);
  }

  findComment(id: string) {
    return this.issues.flatMap(({ comments }) => comments).find((comment) => comment.id === id);
  }

  nextId(team: Team) {
    const ids = this.issues.flatMap(({ id, previousIds }) => [id, ...previousIds]);
    const numbers = ids.filter((id) => id.startsWith(`${team.key}-`)).map((id) => Number(id.split('-')[1]));
    return `${team.key}-${Math.max(0, ...numbers) + 1}`;
  }
}

function add<T>(list: T[], item: NoInfer<T>) {
  list.push(item);
  return item;
}

function named<T extends { name: string }>(list: T[], name: string) {
  const found = list.find((item) => item.name === name);
  if (!found) throw new Error(`Nothing is named ${name}`);
  return found;
}
