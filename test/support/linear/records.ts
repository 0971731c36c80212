export interface User {
  id: string;
  name: string;
  email: string;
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
  assignee: User | null;
  parent: Issue | null;
  labels: Label[];
  /** Oldest first. */
  comments: Comment[];
  links: { url: string; title: string }[];
}
