import type { Repository } from '../../../git/repository.ts';
import { hideSecrets, hideSecretsInCommand } from '../../../system/secrets.ts';
import { printable } from '../../../system/text.ts';
import type { TmuxWindow } from '../../../system/tmux.ts';
import {
  agentPresence,
  describeAgentGates,
  isAskingReason,
  shortenMiddle,
  type AgentGates,
  type AgentReason,
  type AgentState,
} from '../../worktrees/index.ts';
import {
  agentFolder,
  agentLogFile,
  readLaunchRecord,
  type AgentMode,
  type LaunchRecord,
  type WorktreeKey,
} from '../launch/launch-record.ts';
import { isLimitInForce } from '../limits/usage-limit.ts';
import { markRequestShown, readPendingRequest, type AgentRequest } from '../messages/pending-requests.ts';
import { readAgentUsage } from './usage.ts';
import { FIRST_AGENT } from '../choice/known-agents.ts';
import { AGENT_ABILITIES, type AgentAbility } from '../../contracts/index.ts';

export interface AgentStatus {
  /** Which agent it is, such as `claude`. */
  name: string;
  /** What it cannot do in this launch, such as `commitGuard`. Without `states`, it is `working` until it exits. */
  lacks: AgentAbility[];
  state: AgentState;
  /** Why it waits or has exited. Null while it works. */
  reason: AgentReason | null;
  /** What its open dialog asks or, without one, what it said when its last turn ended. Safe to print. */
  lastMessage: string | null;
  /** When its usage limit ends. Null unless the reason is `limit` and a time is known. After an exit, only while it holds. */
  resumesAt: string | null;
  /** The quality gates at the end of its turn. Null if they have not run since it was last asked for something. */
  gates: AgentGates | null;
  /** The open dialog, if `wt send` can answer it. Its text is as the model wrote it, apart from secrets. */
  request: AgentRequest | null;
  /** When it entered that state. For one that was killed, when it was last heard of. */
  since: string;
  mode: AgentMode;
  /** Of the agent or, until it has reported, of the wtx that runs it. Null once it has exited. */
  pid: number | null;
  window: TmuxWindow | null;
  log: string | null;
  /** Why the last notification about it was not delivered. */
  notifyFailure: string | null;
}

const LONGEST_MESSAGE = 4000;

/** Null where wtx has launched none. It reads a few small files and runs nothing, so a list can ask for every row. */
export async function readAgentStatus(repo: Repository, worktree: WorktreeKey): Promise<AgentStatus | null> {
  const folder = agentFolder(repo, worktree);
  const launch = await readLaunchRecord(folder);
  return launch && statusOfLaunch(folder, launch);
}

export function isAgentRunning(
  agent: AgentStatus | null,
): agent is AgentStatus & { state: 'working' | 'waiting' } {
  return agent !== null && agent.state !== 'exited';
}

/** Whether it is open for a person, and would not see a message before its next run. */
export function takesNoMessages(agent: AgentStatus | null): boolean {
  return isAgentRunning(agent) && agent.mode !== 'headless' && agent.lacks.includes('messages');
}

export function statusOfLaunch(folder: string, launch: LaunchRecord): AgentStatus {
  const { launchId, mode, ending, window, heldUpAt } = launch;
  const { state, reason, pid, report } = agentPresence(folder, launch);
  const isAsking = isAskingReason(reason);
  const request = isAsking ? readPendingRequest(folder, launchId) : null;
  const said = isAsking
    ? (request?.summary ?? report?.dialog?.summary)
    : (report?.message ?? launch.lastMessage);
  const message = reason === 'error' && report?.reason !== 'error' ? (ending?.failure ?? said) : said;
  const heldUpSince = isAsking && report?.reason === undefined ? heldUpAt : undefined;
  const limitEnd =
    reason === 'limit' ? (launch.pausedUntil ?? limitEndAfter(folder, report?.since ?? '')) : null;
  return {
    name: launch.agentName ?? FIRST_AGENT,
    lacks: AGENT_ABILITIES.filter((ability) => launch.lacks?.includes(ability)),
    state,
    reason,
    lastMessage: message === undefined ? null : safeAgentText(message, { reason }),
    // One that has exited waits for nothing, so a limit that has passed or been cleared no longer holds it.
    resumesAt: limitEnd !== null && (state !== 'exited' || isLimitInForce(limitEnd)) ? limitEnd : null,
    gates: describeAgentGates(folder, state === 'working'),
    request: request && { ...request, summary: hideSecretsInCommand(request.summary) },
    since: ending?.at ?? heldUpSince ?? report?.since ?? launch.launchedAt,
    mode,
    pid,
    window: state === 'exited' ? null : window,
    log: mode === 'headless' ? agentLogFile(folder) : null,
    notifyFailure: launch.notifyFailure ?? null,
  };
}

/** For a command that prints these agents' requests once. A bare `wt send --allow` answers only what was shown. */
export function markRequestsShown(
  repo: Repository,
  worktrees: readonly (WorktreeKey & { agent: AgentStatus | null })[],
): void {
  for (const worktree of worktrees)
    if (worktree.agent?.request) markRequestShown(agentFolder(repo, worktree), worktree.agent.request.id);
}

/** Escapes go first, since one inside a secret would keep it from being recognised. */
export function safeAgentText(
  text: string,
  { reason, longest = LONGEST_MESSAGE }: { reason?: AgentReason | null; longest?: number } = {},
): string {
  const hide = reason === 'permission' ? hideSecretsInCommand : hideSecrets;
  return shortenMiddle(hide(printable(text)).trim(), longest);
}

/** The stored time may be that of an earlier limit. */
function limitEndAfter(folder: string, reachedAt: string): string | null {
  const { limitEndsAt } = readAgentUsage(folder);
  return limitEndsAt !== null && limitEndsAt > reachedAt ? limitEndsAt : null;
}
