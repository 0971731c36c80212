// What an agent says about itself through its hooks. This runs after each tool call, so it stays free of zod.
import { join } from 'node:path';
import type { ProcessIdentity } from '../../system/liveness.ts';
import { fieldOf, identityField, peekJson, replaceJson, textField } from '../../system/plain-json.ts';
import type { AgentConversation } from '../contracts/index.ts';

/** Tell a hook the branch's data folder, and which launch it belongs to. */
export const AGENT_FOLDER_VARIABLE = 'WT_AGENT_DATA';
export const AGENT_LAUNCH_VARIABLE = 'WT_AGENT_LAUNCH';

export const AGENT_REPORT_FILE = 'agent-report.json';
const FORMAT = 1;

const REASONS = ['permission', 'question', 'plan', 'error', 'limit', 'interrupted', 'done'] as const;

/** Why an agent is not working. */
export type AgentReason = (typeof REASONS)[number];

export interface AgentReport {
  launchId: string;
  state: 'working' | 'waiting';
  since: string;
  process: ProcessIdentity;
  conversation: AgentConversation;
  /** Absent while it works, and before its first turn. */
  reason?: AgentReason;
  /** The session has opened, and has had no turn in this launch. */
  isFresh?: true;
  /** What it said when its last turn ended. */
  message?: string;
  /** The latest message of the conversation that had the form of a closing message. */
  closingMessage?: string;
  /** What its open dialog asks, and the tool call whose end shows that the dialog was answered. */
  dialog?: { summary: string; call: string };
  /** Nobody is to be notified of this wait. */
  isQuiet?: true;
}

export type AgentStateChange = Pick<
  AgentReport,
  'state' | 'reason' | 'isFresh' | 'message' | 'closingMessage' | 'dialog' | 'isQuiet'
>;

/** Whether the agent has a dialog open, which no message can close. */
export function isAskingReason(reason: AgentReason | null | undefined): boolean {
  return reason === 'permission' || reason === 'question' || reason === 'plan';
}

/** Null for anything but a whole report: the next one replaces it. */
export function readAgentReport(folder: string): AgentReport | null {
  const stored = peekJson(join(folder, AGENT_REPORT_FILE));
  const [launchId, state, since] = ['launchId', 'state', 'since'].map((name) => textField(stored, name));
  const [id, transcript] = textsOf(fieldOf(stored, 'conversation'), 'id', 'transcript');
  const [summary, call] = textsOf(fieldOf(stored, 'dialog'), 'summary', 'call');
  const agentProcess = identityField(stored, 'process');
  if (fieldOf(stored, 'format') !== FORMAT || (state !== 'working' && state !== 'waiting')) return null;
  if (!launchId || !since || !id || !transcript || !agentProcess) return null;
  return {
    launchId,
    state,
    since,
    process: agentProcess,
    conversation: { id, transcript },
    reason: REASONS.find((known) => known === fieldOf(stored, 'reason')),
    isFresh: fieldOf(stored, 'isFresh') === true || undefined,
    message: textField(stored, 'message') ?? undefined,
    closingMessage: textField(stored, 'closingMessage') ?? undefined,
    dialog: summary ? { summary, call: call ?? '' } : undefined,
    isQuiet: fieldOf(stored, 'isQuiet') === true || undefined,
  };
}

/**
 * Records that the agent has entered a state now. Its last message stays until there is another. It makes no folder,
 * so that an agent that outlives its branch leaves nothing behind.
 */
export function recordAgentState(
  folder: string,
  agent: Pick<AgentReport, 'launchId' | 'process' | 'conversation' | 'message' | 'closingMessage'>,
  change: AgentStateChange,
): void {
  const report: AgentReport = {
    ...change,
    launchId: agent.launchId,
    since: new Date().toISOString(),
    process: agent.process,
    conversation: agent.conversation,
    message: change.message ?? agent.message,
    closingMessage: change.closingMessage ?? agent.closingMessage,
  };
  replaceJson(join(folder, AGENT_REPORT_FILE), FORMAT, report);
}

/** An agent's message has its subject at the start and its conclusion at the end. No character is split. */
export function shortenMiddle(text: string, longest: number): string {
  if (text.length <= longest) return text;
  const start = text.slice(0, longest / 2).replace(/[\uD800-\uDBFF]$/, '');
  return `${start} … ${text.slice(-longest / 2).replace(/^[\uDC00-\uDFFF]/, '')}`;
}

function textsOf(value: unknown, ...names: string[]): (string | null)[] {
  return names.map((name) => textField(value, name));
}
