// The status line loads this file, so it stays free of zod.
import { join } from 'node:path';
import { isAlive, type ProcessIdentity } from '../../system/liveness.ts';
import { fieldOf, identityField, peekJson, textField } from '../../system/plain-json.ts';
import { isStuckAtGates } from './agent-gates.ts';
import { readAgentReport, type AgentReason, type AgentReport } from './agent-report.ts';

export const LAUNCH_RECORD_FILE = 'agent.json';

/** `waiting` is for a person: to answer, to give a permission, or to say what comes next. */
export type AgentState = AgentReport['state'] | 'exited';

interface Launch {
  launchId: string;
  mode: string;
  supervisor: ProcessIdentity;
  ending: { succeeded: boolean; failure?: string } | null;
  endedBy?: ProcessIdentity;
  expectsPrompt?: boolean;
  heldUpAt?: string;
  pausedUntil?: string;
}

export interface AgentPresence {
  state: AgentState;
  /** Null while it works. */
  reason: AgentReason | null;
  pid: number | null;
  /** The latest report of this launch. */
  report: AgentReport | null;
}

/** Whether an agent with this reason has stopped short of the end of its turn. */
export function isBlockedReason(reason: AgentReason | null): boolean {
  return reason !== null && reason !== 'done' && reason !== 'interrupted';
}

export function agentPresence(folder: string, launch: Launch): AgentPresence {
  const { launchId, supervisor, ending } = launch;
  const latest = readAgentReport(folder);
  const report = latest?.launchId === launchId ? latest : null;
  // A killed agent records no ending, and an agent can outlive its supervisor, so the processes are checked.
  const living = ending ? undefined : [report?.process, supervisor].find((each) => each && isAlive(each));
  const unlessStuck = (reason: AgentReason | null): AgentReason | null =>
    reason === 'done' && isStuckAtGates(folder) ? 'error' : reason;
  if (!living)
    return { state: 'exited', reason: unlessStuck(whyItExited(launch, report)), pid: null, report };
  // A headless agent asks nobody, so it waits only at a usage limit.
  const whyPaused = launch.pausedUntil === undefined ? null : 'limit';
  const reason = launch.mode === 'headless' ? whyPaused : unlessStuck(whyItWaits(launch, report));
  return { state: reason === null ? 'working' : 'waiting', reason, pid: living.pid, report };
}

/** The agent in a branch's data folder. Null if it has had none, or that cannot be told. */
export function peekAgentPresence(folder: string): AgentPresence | null {
  const stored = peekJson(join(folder, LAUNCH_RECORD_FILE));
  const [launchId, mode] = [textField(stored, 'launchId'), textField(stored, 'mode')];
  const [supervisor, ending] = [identityField(stored, 'supervisor'), fieldOf(stored, 'ending')];
  if (!launchId || !mode || !supervisor) return null;
  return agentPresence(folder, {
    launchId,
    mode,
    supervisor,
    ending:
      ending === null
        ? null
        : {
            succeeded: fieldOf(ending, 'succeeded') === true,
            failure: textField(ending, 'failure') ?? undefined,
          },
    endedBy: identityField(stored, 'endedBy') ?? undefined,
    expectsPrompt: fieldOf(stored, 'expectsPrompt') === true,
    heldUpAt: textField(stored, 'heldUpAt') ?? undefined,
    pausedUntil: textField(stored, 'pausedUntil') ?? undefined,
  });
}

export function isHeadlessLaunch(folder: string): boolean {
  return textField(peekJson(join(folder, LAUNCH_RECORD_FILE)), 'mode') === 'headless';
}

export function peekAgentState(folder: string): AgentState | null {
  return peekAgentPresence(folder)?.state ?? null;
}

function whyItWaits({ expectsPrompt, heldUpAt }: Launch, report: AgentReport | null): AgentReason | null {
  if (report !== null && !report.isFresh)
    return report.state === 'working' ? null : (report.reason ?? 'done');
  // Before its first turn an agent may ask something that no hook reports, such as whether to trust the folder.
  if (heldUpAt !== undefined && heldUpAt > (report?.since ?? '')) return 'question';
  return expectsPrompt ? null : 'done';
}

function whyItExited(
  { mode, ending, endedBy, pausedUntil }: Launch,
  report: AgentReport | null,
): AgentReason {
  if (pausedUntil !== undefined) return 'limit';
  if (report?.reason === 'limit' || report?.reason === 'error') return report.reason;
  const hadEndedItsTurn = report?.state === 'waiting' && (report.reason ?? 'done') === 'done';
  if (ending?.failure !== undefined && endedBy === undefined) return 'error';
  const hasEndedWell = ending?.succeeded === true && (report === null || mode === 'headless');
  return hadEndedItsTurn || hasEndedWell ? 'done' : 'interrupted';
}
