// The status line loads this file, so it stays free of zod.
import { join } from 'node:path';
import { isAlive, type ProcessIdentity } from '../../system/liveness.ts';
import { fieldOf, peekJson, textField } from '../../system/plain-json.ts';
import { readAgentReport, type AgentReport } from './agent-report.ts';

export const LAUNCH_RECORD_FILE = 'agent.json';

/** `waiting` is for a person: to answer, to give a permission, or to say what comes next. */
export type AgentState = AgentReport['state'] | 'exited';

interface Launch {
  launchId: string;
  mode: string;
  supervisor: ProcessIdentity;
  ending: object | null;
}

export interface AgentPresence {
  state: AgentState;
  pid: number | null;
  /** The latest report of this launch. */
  report: AgentReport | null;
}

export function agentPresence(folder: string, { launchId, mode, supervisor, ending }: Launch): AgentPresence {
  const latest = readAgentReport(folder);
  const report = latest?.launchId === launchId ? latest : null;
  // A killed agent records no ending, and an agent can outlive its supervisor, so the processes are checked.
  const living = ending ? undefined : [report?.process, supervisor].find((each) => each && isAlive(each));
  if (!living) return { state: 'exited', pid: null, report };
  // Before its first report an interactive agent is asking something, such as whether to trust the folder.
  return { state: mode === 'headless' ? 'working' : (report?.state ?? 'waiting'), pid: living.pid, report };
}

/** The state of the agent in a branch's data folder. Null if it has had none, or that cannot be told. */
export function peekAgentState(folder: string): AgentState | null {
  const session = peekJson(join(folder, LAUNCH_RECORD_FILE));
  const [launchId, mode] = [textField(session, 'launchId'), textField(session, 'mode')];
  const supervisor = fieldOf(session, 'supervisor');
  const pid = fieldOf(supervisor, 'pid');
  if (!launchId || !mode || typeof pid !== 'number' || pid <= 0) return null;
  if (fieldOf(session, 'ending') !== null) return 'exited';
  const startedAt = textField(supervisor, 'startedAt');
  return agentPresence(folder, { launchId, mode, supervisor: { pid, startedAt }, ending: null }).state;
}
