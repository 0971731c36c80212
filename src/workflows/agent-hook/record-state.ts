// Turns each event into the state that `status`, the dashboard and the agent's supervisor read.
import { isClosingMessage, listStoredRequests } from '../../core/agents/index.ts';
import type { AgentHookAnswer, AgentHookEvent } from '../../core/contracts/index.ts';
import {
  isAskingReason,
  readAgentReport,
  recordAgentState,
  shortenMiddle,
  type AgentReport,
  type AgentStateChange,
} from '../../core/worktrees/index.ts';
import { identifyProcess, isAlive } from '../../system/liveness.ts';
import { hideSecrets, hideSecretsInCommand } from '../../system/secrets.ts';
import type { HookedAgent } from './reaction.ts';

/** More than is ever shown, so that the cut does not fall inside a secret that a reader would have hidden. */
const LONGEST_STORED_TEXT = 8000;
const WORKING: AgentStateChange = { state: 'working' };

/** Runs before the reactions, one of which may wait a long time for a person. */
export function recordState(event: AgentHookEvent, agent: HookedAgent): void {
  record(event, agent, (last) => stateAfter(event, last));
}

/** Runs after the reactions, since a turn has not ended if one of them keeps it going. */
export function recordOutcome(event: AgentHookEvent, agent: HookedAgent, answer: AgentHookAnswer): void {
  if (answer.keepGoing !== undefined) record(event, agent, () => WORKING);
  else if (answer.decision !== undefined) record(event, agent, () => nextDialog(agent) ?? WORKING);
  else if (event.kind === 'turn_ended') {
    const done = { state: 'waiting', reason: 'done', isQuiet: answer.needsNobody || undefined } as const;
    const message = storable(event.lastMessage);
    const closingMessage = message !== undefined && isClosingMessage(message) ? message : undefined;
    // A subagent's result starts another turn, and its dialog may be open already.
    const duringSubagent = (last: AgentReport | null): AgentStateChange =>
      last?.dialog ? { state: last.state, reason: last.reason, dialog: last.dialog } : WORKING;
    record(event, agent, (last) => ({
      ...(event.awaitsSubagent ? duringSubagent(last) : done),
      message,
      closingMessage,
    }));
  }
}

/** Calls that run side by side each have a dialog, and the next opens when one is answered. */
function nextDialog({ folder }: HookedAgent): AgentStateChange | undefined {
  const next = listStoredRequests(folder).find(({ waiter }) => isAlive(waiter));
  return (
    next && { state: 'waiting', reason: next.request.kind, dialog: dialogOf(next.request.summary, next.call) }
  );
}

/** Null leaves the state as it was. `last` is this launch's report. */
function stateAfter(event: AgentHookEvent, last: AgentReport | null): AgentStateChange | null {
  switch (event.kind) {
    case 'session_started':
      // Compaction can come in the middle of a turn.
      if (event.cause === 'compacted') return last === null ? WORKING : null;
      if (last === null) return { state: 'waiting', isFresh: true };
      return { state: 'waiting', reason: 'done', isQuiet: true };
    case 'turn_started':
      return WORKING;
    case 'tool_finished': {
      // Other calls, and subagents, may finish while a dialog is open.
      const isOtherCall = last?.dialog && ![event.tool, describeCall(event), ''].includes(last.dialog.call);
      return last?.state === 'working' || isOtherCall ? null : WORKING;
    }
    case 'asks': {
      // The answer to a question or a plan changes the call's input, so only the tool is left to know it by.
      const call = event.asks === 'permission' ? describeCall(event) : event.tool;
      return { state: 'waiting', reason: event.asks, dialog: dialogOf(event.summary, call) };
    }
    case 'shows_dialog':
      if (isAskingReason(last?.reason)) return null;
      return { state: 'waiting', reason: 'question', dialog: dialogOf(event.summary, '') };
    case 'turn_failed': {
      const reason = event.isUsageLimit ? 'limit' : 'error';
      return { state: 'waiting', reason, message: storable(event.lastMessage) };
    }
    default:
      return null;
  }
}

function record(
  { kind, conversation: named, isFromSubagent }: AgentHookEvent,
  { folder, launchId, pid }: HookedAgent,
  decide: (last: AgentReport | null) => AgentStateChange | null,
): void {
  if (named === null) return;
  const stored = readAgentReport(folder);
  const last = stored?.launchId === launchId ? stored : null;
  const isSameConversation = stored?.conversation.id === named.id;
  // A subagent may name a transcript of its own.
  const conversation = isSameConversation && isFromSubagent ? stored.conversation : named;
  // Other events can come late, and still name the conversation that was cleared.
  const mayMove =
    !isSameConversation && last !== null && (kind === 'session_started' || kind === 'tool_finished');
  const change = decide(last) ?? (mayMove ? last : null);
  if (change === null) return;
  const { message, closingMessage } = isSameConversation ? stored : {};
  recordAgentState(
    folder,
    { launchId, process: identifyProcess(pid), conversation, message, closingMessage },
    change,
  );
}

function dialogOf(text: string | null, call: string): AgentReport['dialog'] {
  const summary = storable(text, hideSecretsInCommand);
  return summary === undefined ? undefined : { summary, call };
}

export function describeCall({ tool, input }: { tool: string; input: unknown }): string {
  return storable(`${tool} ${JSON.stringify(input)}`) ?? '';
}

/** Only the agent's own environment tells which of its words are secrets, so they are hidden before they are stored. */
function storable(text: string | null, hide = hideSecrets): string | undefined {
  return text?.trim() ? shortenMiddle(hide(text), LONGEST_STORED_TEXT) : undefined;
}
