// The messages that wait for a worktree's agent. Hooks load this, so it stays free of zod.
//
// A message is stored before it is sent, and may then travel by several routes. Whichever copy reaches the agent first
// creates the receipt, and the agent's hook drops every later copy.
//
//   messages/<id>.json      The message
//   messages/<id>.sending   The wtx that has not yet told its user what became of the message
//   messages/<id>.posted    This run of the agent has been sent it, in its inbox or its opening prompt
//   messages/<id>.woken     This run has been sent it by the fallback route, or in its opening prompt
//   messages/<id>.read      The receipt
//   messages/inbox          Where this run takes messages
//   messages/bell           The agent watches this file, and checks for messages when it changes
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listFolderOrEmpty } from '../../../system/lenient-reads.ts';
import {
  createJson,
  fieldOf,
  makeSubfolder,
  peekJson,
  replaceJson,
  textField,
} from '../../../system/plain-json.ts';

const FORMAT = 1;
const MARKS = ['sending', 'posted', 'woken', 'read'] as const;
const SENDERS = ['person', 'agent', 'wtx'] as const;

export const AGENT_MESSAGES_FOLDER = 'messages';

export type MessageMark = (typeof MARKS)[number];
export type MessageSender = (typeof SENDERS)[number];

export interface AgentMessage {
  id: string;
  from: MessageSender;
  /** A note waits for the agent's next turn, and never starts one. */
  isNote: boolean;
  text: string;
  sentAt: string;
}

/** Writes text to an agent's inbox. True only means that the inbox took the bytes. */
export type PostToInbox = (inbox: string, text: string) => Promise<boolean>;

export function storeMessage(folder: string, message: AgentMessage): void {
  makeSubfolder(folder, AGENT_MESSAGES_FOLDER);
  createJson(mailboxFile(folder, `${message.id}.json`), FORMAT, message);
}

/** Oldest first. */
export function listMessages(folder: string, only?: 'unread'): AgentMessage[] {
  const names = new Set(listFolderOrEmpty(join(folder, AGENT_MESSAGES_FOLDER)));
  return [...names]
    .filter((name) => name.endsWith('.json') && !(only && names.has(name.replace(/json$/, 'read'))))
    .flatMap((name) => readStoredMessage(mailboxFile(folder, name)) ?? [])
    .sort((a, b) => a.sentAt.localeCompare(b.sentAt));
}

/** The unread messages that have to start a turn. */
export function listWaitingMessages(folder: string): AgentMessage[] {
  return listMessages(folder, 'unread').filter(({ isNote }) => !isNote);
}

export function readStoredMessage(file: string): AgentMessage | null {
  const stored = peekJson(file);
  const [id, text, sentAt] = ['id', 'text', 'sentAt'].map((name) => textField(stored, name));
  const from = SENDERS.find((known) => known === fieldOf(stored, 'from'));
  if (fieldOf(stored, 'format') !== FORMAT || !id || !/^\w+$/.test(id) || !from || !text || !sentAt)
    return null;
  return { id, from, isNote: fieldOf(stored, 'isNote') === true, text, sentAt };
}

export function isMessageStored(folder: string, id: string): boolean {
  return existsSync(mailboxFile(folder, `${id}.json`));
}

export function deleteMessage(folder: string, id: string): void {
  for (const part of ['json', ...MARKS]) rmSync(mailboxFile(folder, `${id}.${part}`), { force: true });
}

/** False if the message has that mark already, so that of several processes exactly one acts. */
export function markMessage(folder: string, id: string, mark: MessageMark, facts: object = {}): boolean {
  return createJson(mailboxFile(folder, `${id}.${mark}`), FORMAT, facts);
}

/** The facts that were stored with the mark, or null if the message lacks it. */
export function readMessageMark(folder: string, id: string, mark: MessageMark): unknown {
  return peekJson(mailboxFile(folder, `${id}.${mark}`));
}

export function hasMessageMark(folder: string, id: string, mark: MessageMark): boolean {
  return existsSync(mailboxFile(folder, `${id}.${mark}`));
}

export function unmarkMessage(folder: string, id: string, ...marks: MessageMark[]): void {
  for (const mark of marks) rmSync(mailboxFile(folder, `${id}.${mark}`), { force: true });
}

/** Notes where the running agent takes messages, and returns the file for it to watch. */
export function openMailbox(folder: string, launchId: string, inbox: string | null): string {
  makeSubfolder(folder, AGENT_MESSAGES_FOLDER);
  replaceJson(mailboxFile(folder, 'inbox'), FORMAT, { launchId, inbox });
  const bell = mailboxFile(folder, 'bell');
  if (!existsSync(bell)) ringBell(folder);
  return bell;
}

export function closeMailbox(folder: string): void {
  rmSync(mailboxFile(folder, 'inbox'), { force: true });
}

export function readInbox(folder: string, launchId: string): string | null {
  const stored = peekJson(mailboxFile(folder, 'inbox'));
  return textField(stored, 'launchId') === launchId ? textField(stored, 'inbox') : null;
}

export function ringBell(folder: string): void {
  writeFileSync(mailboxFile(folder, 'bell'), `${new Date().toISOString()}\n`, { mode: 0o600 });
}

function mailboxFile(folder: string, name: string): string {
  return join(folder, AGENT_MESSAGES_FOLDER, name);
}
