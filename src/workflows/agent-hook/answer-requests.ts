// The agent's side of `wt send --allow`. The hook waits for an answer while the agent's own dialog stays usable.
// An agent that hides its dialog meanwhile is kept waiting only for as long as nobody looks at its window.
import {
  closeRequest,
  isRequestOpen,
  listStoredRequests,
  markAnswerTaken,
  readRequestAnswer,
  storeRequest,
} from '../../core/agents/index.ts';
import type { AgentHookAnswer, AgentHookEvent, AgentHookEventOf } from '../../core/contracts/index.ts';
import { isAskingReason, isHeadlessLaunch, readAgentReport } from '../../core/worktrees/index.ts';
import { identifyProcess, isAlive } from '../../system/liveness.ts';
import { hideSecretsInCommand } from '../../system/secrets.ts';
import type { HookedAgent } from './reaction.ts';
import { describeCall } from './record-state.ts';

const PAUSE_MS = 100;
/** Between two dialogs of one turn, the agent counts as working for a moment. */
const DIALOG_GONE_MS = 500;
/** Asking who looks at a window starts a process. */
const PAUSES_PER_LOOK = 6;

export async function openRequest(event: AgentHookEventOf<'asks'>, agent: HookedAgent): Promise<null> {
  const { folder, launchId } = agent;
  // A headless run has nobody to wait for. A background subagent's dialog stays hidden for as long as a hook waits.
  if (isHeadlessLaunch(folder) || event.isFromSubagent || (await keepsPersonFromDialog(agent))) return null;
  const { asks: kind, tool, questions = [] } = event;
  // Whoever reads the request has another environment, and would not recognise the agent's secrets.
  const summary = hideSecretsInCommand(event.summary);
  const id = (await import('node:crypto')).randomBytes(3).toString('hex');
  const request = { id, kind, tool, summary, questions, askedAt: new Date().toISOString() };
  // The answer to a question or a plan changes the call's input, so only the tool is left to know it by.
  const call = kind === 'permission' ? describeCall(event) : tool;
  storeRequest(folder, { request, launchId, waiter: identifyProcess(process.pid), call });
  return null;
}

export async function awaitAnswer(_: AgentHookEvent, hooked: HookedAgent): Promise<AgentHookAnswer | null> {
  const { folder, pid } = hooked;
  const id = listStoredRequests(folder).findLast(({ waiter }) => waiter.pid === process.pid)?.request.id;
  if (id === undefined) return null;
  const agent = identifyProcess(pid);
  // The report shows an answer in the agent's own dialog long before a slow command has finished.
  let pauses = 0;
  for (let goneMs = 0; goneMs < DIALOG_GONE_MS && isRequestOpen(folder, id) && isAlive(agent);) {
    goneMs = isAskingReason(readAgentReport(folder)?.reason) ? 0 : goneMs + PAUSE_MS;
    const decision = readRequestAnswer(folder, id);
    if (decision !== null) {
      markAnswerTaken(folder, id);
      closeRequest(folder, id);
      return { decision };
    }
    if ((pauses += 1) % PAUSES_PER_LOOK === 0 && (await keepsPersonFromDialog(hooked))) break;
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
  }
  closeRequest(folder, id);
  return null;
}

async function keepsPersonFromDialog({ hidesDialog = false }: HookedAgent): Promise<boolean> {
  return hidesDialog && (await import('./person-at-dialog.ts')).mayPersonAwaitDialog();
}

/** A Yes in the agent's own dialog leaves the hook waiting, where it would swallow a later answer. */
export function closeFinishedRequest(
  event: AgentHookEventOf<'tool_finished'>,
  { folder }: HookedAgent,
): null {
  const finished = listStoredRequests(folder).find(
    ({ call, waiter }) => (call === event.tool || call === describeCall(event)) && isAlive(waiter),
  );
  if (finished !== undefined && !event.isFromSubagent) closeRequest(folder, finished.request.id);
  return null;
}

export function closeAllRequests(_: AgentHookEvent, { folder }: HookedAgent): null {
  for (const { request } of listStoredRequests(folder)) closeRequest(folder, request.id);
  return null;
}
