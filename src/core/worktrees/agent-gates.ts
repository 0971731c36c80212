// How the gates went at the end of an agent's turn. The agent's hook and the status line load this, so it has no zod.
import { join } from 'node:path';
import { fieldOf, listField, peekJson, replaceJson, textField } from '../../system/plain-json.ts';

export const AGENT_GATES_FILE = 'agent-gates.json';
const FORMAT = 1;

/** How often failures go back to an agent before a person is told. */
export const MOST_SENT_BACK = 3;

/** Holds the ID of the dispatch job that runs this wtx. */
export const DISPATCH_JOB_VARIABLE = 'WT_DISPATCH_JOB';

const STATES = ['running', 'fixing', 'passed', 'failed', 'not_run'] as const;

export interface AgentGates {
  /** `fixing`: the failures have gone back to the agent. `failed`: wtx has given up. */
  state: (typeof STATES)[number];
  /** How often failures have gone back since a person last spoke. */
  sentBack: number;
  /** Which gates failed, or why they could not run. */
  problem: string | null;
}

export interface AgentGatesRecord extends Omit<AgentGates, 'state'> {
  state: AgentGates['state'] | null;
  /** When `state` was entered. */
  at: string;
  /** A digest of the files and the commands that the result holds for. */
  checked: string | null;
  /** What the failed gates printed. */
  output: string[];
  /** When the agent was last launched or given something to do. */
  askedAt: string;
  /** That was `commit --fix`, which checks the work itself. */
  isAskedByWtx: boolean;
  /** The dispatch job whose attempts share `sentBack`. */
  job: string | null;
}

/** A file that is missing or damaged reads as one in which nothing has happened. */
export function readAgentGates(folder: string): AgentGatesRecord {
  const document = peekJson(join(folder, AGENT_GATES_FILE));
  const stored = fieldOf(document, 'format') === FORMAT ? document : null;
  return {
    state: STATES.find((known) => known === fieldOf(stored, 'state')) ?? null,
    at: textField(stored, 'at') ?? '',
    sentBack: Number(fieldOf(stored, 'sentBack')) || 0,
    problem: textField(stored, 'problem'),
    checked: textField(stored, 'checked'),
    output: listField(stored, 'output').map(String),
    askedAt: textField(stored, 'askedAt') ?? '',
    isAskedByWtx: fieldOf(stored, 'isAskedByWtx') === true,
    job: textField(stored, 'job'),
  };
}

export function recordGatesState(
  folder: string,
  change: Pick<AgentGates, 'state'> &
    Partial<Pick<AgentGatesRecord, 'sentBack' | 'problem' | 'checked' | 'output'>>,
): void {
  amend(folder, { problem: null, checked: null, output: [], ...change, at: new Date().toISOString() });
}

/** Only a person's words give the agent its tries again. */
export function recordAgentAsked(folder: string, by: 'person' | 'agent' | 'wtx'): void {
  const asked = { askedAt: new Date().toISOString(), isAskedByWtx: by === 'wtx' };
  amend(folder, by === 'person' ? { ...asked, sentBack: 0 } : asked);
}

/** A person stands behind every launch, except for a dispatch job's further attempts. */
export function recordAgentLaunched(folder: string): void {
  const job = process.env[DISPATCH_JOB_VARIABLE] ?? null;
  if (job !== null && readAgentGates(folder).job === job) return;
  amend(folder, { job, sentBack: 0, askedAt: new Date().toISOString(), isAskedByWtx: false });
}

/** For a caller whose own run of the gates has passed since. */
export function forgetAgentGates(folder: string): void {
  if (readAgentGates(folder).state === null) return;
  amend(folder, {
    state: null,
    at: new Date().toISOString(),
    sentBack: 0,
    problem: null,
    checked: null,
    output: [],
  });
}

/** Null if the agent has been asked for something else since. */
export function currentGatesState({ state, at, askedAt }: AgentGatesRecord): AgentGatesRecord['state'] {
  return at > askedAt ? state : null;
}

/** Whether the agent's last turn ended with gates that need a person. */
export function isStuckAtGates(folder: string): boolean {
  const state = currentGatesState(readAgentGates(folder));
  return state === 'failed' || state === 'not_run';
}

/** Esc or a kill leaves `running` in the file, so that counts only while the agent works. */
export function describeAgentGates(folder: string, isWorking: boolean): AgentGates | null {
  const record = readAgentGates(folder);
  const state = record.state === 'failed' ? record.state : currentGatesState(record);
  if (state === null || isWorking !== (state === 'running' || state === 'fixing')) return null;
  return { state, sentBack: record.sentBack, problem: record.problem };
}

function amend(folder: string, change: Partial<AgentGatesRecord>): void {
  replaceJson(join(folder, AGENT_GATES_FILE), FORMAT, { ...readAgentGates(folder), ...change });
}
