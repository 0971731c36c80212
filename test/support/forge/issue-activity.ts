// What happens on an issue, in words that fit both forges. Tests act as other people through it.
import { USER, type StoredComment, type StoredIssue } from './records.ts';
import type { ForgeStore } from './store.ts';

export interface IssueDetails {
  notPlanned: boolean;
  labels: string[];
  assignees: string[];
  comments: (StoredComment & { createdAt: string; updatedAt: string })[];
  events: { kind: 'labeled' | 'unlabeled' | 'closed' | 'reopened'; label?: string; by: string; at: string }[];
  parent: number | null;
  blockers: number[];
  /** Deleted, or moved to another repository. */
  gone: 'deleted' | 'moved' | null;
  createdAt: string;
  updatedAt: string;
}

/** In whole seconds, as GitHub and Gitea give it. */
const now = () => new Date().toISOString().replace(/\.\d+/, '');

export function newIssueDetails(): IssueDetails {
  const lists = { labels: [], assignees: [], comments: [], events: [], blockers: [] };
  return { ...lists, notPlanned: false, parent: null, gone: null, createdAt: now(), updatedAt: now() };
}

export const userId = (login: string) =>
  [...login].reduce((id, letter) => (id * 31 + letter.charCodeAt(0)) % 1e6, 0);

export const hasWriteAccess = (store: ForgeStore, login: string) => store.members.includes(login);

export function editIssue(issue: StoredIssue, changes: Partial<StoredIssue>) {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  return Object.assign(issue, Object.fromEntries(given), { updatedAt: now() });
}

/** Both forges create a label that they do not know. */
export function labelIssue(store: ForgeStore, issue: StoredIssue, label: string, by = USER) {
  if (!store.labels.includes(label)) store.labels.push(label);
  if (issue.labels.includes(label)) return;
  editIssue(issue, { labels: [...issue.labels, label] }).events.push({
    kind: 'labeled',
    label,
    by,
    at: now(),
  });
}

export function unlabelIssue(issue: StoredIssue, label: string, by = USER) {
  if (!issue.labels.includes(label)) return;
  const labels = issue.labels.filter((other) => other !== label);
  editIssue(issue, { labels }).events.push({ kind: 'unlabeled', label, by, at: now() });
}

/** The reason is ignored unless the state changes. */
export function setIssueOpen(issue: StoredIssue, open: boolean, { notPlanned = false, by = USER } = {}) {
  if (issue.open !== open)
    editIssue(issue, { open, notPlanned }).events.push({ kind: open ? 'reopened' : 'closed', by, at: now() });
}

export function commentOnIssue(store: ForgeStore, issue: StoredIssue, body: string, author = USER) {
  const comment = { id: store.nextId(), author, body, createdAt: now(), updatedAt: now() };
  editIssue(issue, {}).comments.push(comment);
  return comment;
}

export function editIssueComment(comment: IssueDetails['comments'][number], body: string) {
  return Object.assign(comment, { body, updatedAt: now() });
}

/** Newest first. A filter that is null matches every issue. */
export function filterIssues(
  store: ForgeStore,
  {
    onlyOpen,
    label,
    assignee,
    since,
  }: { onlyOpen: boolean } & Record<'label' | 'assignee' | 'since', string | null>,
) {
  return store.issues
    .toReversed()
    .filter(
      (issue) =>
        issue.gone === null &&
        (issue.open || !onlyOpen) &&
        (label === null || issue.labels.includes(label)) &&
        (assignee === null || issue.assignees.includes(assignee)) &&
        (since === null || Date.parse(issue.updatedAt) >= Date.parse(since)),
    );
}
