export interface User {
  id: string;
  name: string;
  email: string;
  app: boolean;
}
export interface State {
  id: string;
  name: string;
  type: string;
  position: number;
}
export interface Team {
  id: string;
  key: string;
  name: string;
  states: State[];
}
export interface Label {
  id: string;
  name: string;
  /** Null for a label of the whole workspace. */
  team: Team | null;
  parent: Label | null;
  groupType: 'singleSelect' | 'multiSelect' | null;
}
export interface Comment {
  id: string;
  body: string;
  parentId: string | null;
  user: User | null;
  createdAt: string;
  editedAt: string | null;
  /** Linear wrote it, to head a session's thread. */
  isArtificialAgentSessionRoot?: boolean;
}
export interface Issue {
  uuid: string;
  id: string;
  previousIds: string[];
  team: Team;
  title: string;
  description: string | null;
  state: State;
  /** Each state it has been in, oldest first, with who put it there. */
  history: { stateId: string; startedAt: string; actor: User }[];
  /** Each change of its title, description or labels, oldest first. */
  edits: { createdAt: string; actor: User }[];
  updatedAt: string;
  priority?: number;
  archivedAt?: string;
  trashed?: boolean;
  assignee: User | null;
  delegate?: User | null;
  /** Other tickets' relations to this one. */
  inverseRelations: { type: 'blocks' | 'related' | 'duplicate'; issue: Issue }[];
  parent: Issue | null;
  labels: Label[];
  /** Oldest first. */
  comments: Comment[];
  links: { url: string; title: string }[];
}
export interface Activity {
  id: string;
  content: { type: string; body?: string };
  user: User;
  createdAt: string;
  ephemeral: boolean;
  signal: string | null;
  sourceComment: Comment | null;
}
export interface Session {
  id: string;
  appUser: User;
  issue: Issue | null;
  /** Null for an automation. */
  creator: User | null;
  createdAt: string;
  comment: Comment | null;
  sourceComment: Comment | null;
  /** Oldest first. */
  activities: Activity[];
  plan: { content: string; status: string }[] | null;
  externalLinks: { label: string; url: string }[];
}
