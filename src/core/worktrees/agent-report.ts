// What an agent says about itself through its hooks. This runs after each tool call, so it stays free of zod.
import { join } from 'node:path';
import { identifyProcess, type ProcessIdentity } from '../../system/liveness.ts';
import { fieldOf, peekJson, replaceJson, textField } from '../../system/plain-json.ts';
import type { AgentConversation } from '../contracts/index.ts';

/** Tell a hook the branch's data folder, and which launch it belongs to. */
export const AGENT_FOLDER_VARIABLE = 'WT_AGENT_DATA';
export const AGENT_LAUNCH_VARIABLE = 'WT_AGENT_LAUNCH';

export const AGENT_REPORT_FILE = 'agent-report.json';
const FORMAT = 1;

export interface AgentReport {
  launchId: string;
  state: 'working' | 'waiting';
  since: string;
  process: ProcessIdentity;
  conversation: AgentConversation;
}

export interface AgentEvent extends Pick<AgentReport, 'launchId' | 'conversation'> {
  /** Null leaves the state as it was. */
  state: AgentReport['state'] | null;
  pid: number;
}

/** Null for anything but a whole report: the next one replaces it. */
export function readAgentReport(folder: string): AgentReport | null {
  return parseReport(peekJson(join(folder, AGENT_REPORT_FILE)));
}

/** It makes no folder, so that an agent that outlives its branch leaves nothing behind. */
export function recordAgentEvent(folder: string, { launchId, state, pid, conversation }: AgentEvent): void {
  const last = readAgentReport(folder);
  const unchanged = last?.launchId === launchId && last.state === (state ?? last.state) ? last : null;
  if (unchanged?.conversation.id === conversation.id) return;

  const report: AgentReport = {
    launchId,
    state: unchanged?.state ?? state ?? 'working',
    since: unchanged?.since ?? new Date().toISOString(),
    process: identifyProcess(pid),
    conversation,
  };
  replaceJson(join(folder, AGENT_REPORT_FILE), FORMAT, report);
}

function parseReport(stored: unknown): AgentReport | null {
  const [launchId, state, since] = ['launchId', 'state', 'since'].map((name) => textField(stored, name));
  const [id, transcript] = ['id', 'transcript'].map((name) =>
    textField(fieldOf(stored, 'conversation'), name),
  );
  const pid = fieldOf(fieldOf(stored, 'process'), 'pid');
  if (fieldOf(stored, 'format') !== FORMAT || (state !== 'working' && state !== 'waiting')) return null;
  if (!launchId || !since || !id || !transcript || typeof pid !== 'number' || pid <= 0) return null;
  const startedAt = textField(fieldOf(stored, 'process'), 'startedAt');
  return { launchId, state, since, process: { pid, startedAt }, conversation: { id, transcript } };
}
