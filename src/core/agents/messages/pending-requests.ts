// What an agent asks of a person in a dialog, and the answer from outside. Hooks load this, so it stays free of zod.
//
//   requests/<id>.json     Written by the hook that waits for the answer, and deleted when the dialog closes
//   requests/<id>.shown    A command has printed the request
//   requests/<id>.answer   The first answer, which nothing replaces
//   requests/<id>.taken    The hook has passed that answer to the agent
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listFolderOrEmpty, unlessUnreadable } from '../../../system/lenient-reads.ts';
import { isAlive, type ProcessIdentity } from '../../../system/liveness.ts';
import {
  createJson,
  fieldOf,
  identityField,
  listField,
  makeSubfolder,
  peekJson,
  textField,
} from '../../../system/plain-json.ts';
import type { AgentAskDecision, AgentAskKind, AgentAskQuestion } from '../../contracts/index.ts';
import { AGENT_LAUNCH_VARIABLE } from '../../worktrees/index.ts';

const FORMAT = 1;
const KINDS: readonly AgentAskKind[] = ['permission', 'question', 'plan'];

export const AGENT_REQUESTS_FOLDER = 'requests';

/** A dialog that `wt send` can answer. All of its text comes from the model. */
export interface AgentRequest {
  id: string;
  kind: AgentAskKind;
  tool: string;
  /** The command, the questions, the plan, or the tool and its subject. */
  summary: string;
  /** Empty unless the kind is `question`. */
  questions: AgentAskQuestion[];
  askedAt: string;
}

export interface StoredAgentRequest {
  request: AgentRequest;
  launchId: string;
  /** The hook that waits. Once it has died, an answer would reach nobody. */
  waiter: ProcessIdentity;
  /** Recognises the tool call when it finishes, since the agent gives a request no ID. */
  call: string;
}

/** The oldest request that still waits for an answer, which is the one that the agent's dialog shows. */
export function readPendingRequest(folder: string, launchId: string): AgentRequest | null {
  return listPendingRequests(folder, launchId)[0] ?? null;
}

export function listPendingRequests(folder: string, launchId: string): AgentRequest[] {
  return listStoredRequests(folder)
    .filter((stored) => stored.launchId === launchId && isAlive(stored.waiter))
    .map(({ request }) => request)
    .filter(({ id }) => !existsSync(requestFile(folder, id, 'answer')));
}

/** Oldest first. */
export function listStoredRequests(folder: string): StoredAgentRequest[] {
  return listFolderOrEmpty(join(folder, AGENT_REQUESTS_FOLDER))
    .filter((name) => name.endsWith('.json'))
    .flatMap((name) => readStoredRequest(join(folder, AGENT_REQUESTS_FOLDER, name)) ?? [])
    .sort((a, b) => a.request.askedAt.localeCompare(b.request.askedAt));
}

export function readStoredRequest(file: string): StoredAgentRequest | null {
  const stored = peekJson(file);
  const request = fieldOf(stored, 'request');
  const [id, tool, summary, askedAt] = ['id', 'tool', 'summary', 'askedAt'].map((name) =>
    textField(request, name),
  );
  const kind = KINDS.find((known) => known === fieldOf(request, 'kind'));
  const [launchId, call] = [textField(stored, 'launchId'), textField(stored, 'call')];
  const waiter = identityField(stored, 'waiter');
  if (fieldOf(stored, 'format') !== FORMAT || !launchId || !call || !waiter) return null;
  if (!id || !/^\w+$/.test(id) || !kind || !tool || !askedAt) return null;
  const questions = listField(request, 'questions').map((question) => ({
    text: textField(question, 'text') ?? '',
    options: listField(question, 'options').map(String),
    allowsSeveral: fieldOf(question, 'allowsSeveral') === true,
  }));
  return { request: { id, kind, tool, summary: summary ?? '', questions, askedAt }, launchId, waiter, call };
}

export function storeRequest(folder: string, stored: StoredAgentRequest): void {
  makeSubfolder(folder, AGENT_REQUESTS_FOLDER);
  createJson(requestFile(folder, stored.request.id, 'json'), FORMAT, stored);
}

export function isRequestOpen(folder: string, id: string): boolean {
  return existsSync(requestFile(folder, id, 'json'));
}

/** The answer stays until the next launch, so that a second answer is told that it came too late. */
export function closeRequest(folder: string, id: string): void {
  for (const part of ['json', 'shown'] as const) rmSync(requestFile(folder, id, part), { force: true });
}

export function forgetRequests(folder: string): void {
  rmSync(join(folder, AGENT_REQUESTS_FOLDER), { recursive: true, force: true });
}

/** Call it where a request is printed once. An answer that names no request goes only to one that was shown. */
export function markRequestShown(folder: string, id: string): void {
  // What an agent's `wt status` prints has reached no person.
  if (process.env[AGENT_LAUNCH_VARIABLE]) return;
  // A read-only repository is no reason for `status` to fail.
  unlessUnreadable(() => writeFileSync(requestFile(folder, id, 'shown'), ''));
}

export function wasRequestShown(folder: string, id: string): boolean {
  return existsSync(requestFile(folder, id, 'shown'));
}

/** False if another answer came first. */
export function storeRequestAnswer(folder: string, id: string, decision: AgentAskDecision): boolean {
  return createJson(requestFile(folder, id, 'answer'), FORMAT, decision);
}

export function readRequestAnswer(folder: string, id: string): AgentAskDecision | null {
  const file = requestFile(folder, id, 'answer');
  const stored = existsSync(file) ? peekJson(file) : null;
  const [allow, answers] = [fieldOf(stored, 'allow'), fieldOf(stored, 'answers')];
  if (allow === false) return { allow, reason: textField(stored, 'reason') ?? '' };
  if (allow !== true) return null;
  if (typeof answers !== 'object' || answers === null) return { allow };
  const pairs = Object.keys(answers).map(
    (question) => [question, textField(answers, question) ?? ''] as const,
  );
  return { allow, answers: Object.fromEntries(pairs) };
}

export function markAnswerTaken(folder: string, id: string): void {
  writeFileSync(requestFile(folder, id, 'taken'), '');
}

export function wasAnswerTaken(folder: string, id: string): boolean {
  return existsSync(requestFile(folder, id, 'taken'));
}

function requestFile(folder: string, id: string, part: 'json' | 'shown' | 'answer' | 'taken'): string {
  return join(folder, AGENT_REQUESTS_FOLDER, `${id}.${part}`);
}
