// Which request an answer is for. It must never go to one that the person has not seen.
import {
  commandToShowWindow,
  describeRequest,
  listPendingRequests,
  NOTIFIED_REQUEST_VARIABLE,
  wasRequestShown,
  type AgentRequest,
  type WorktreeAgent,
} from '../../core/agents/index.ts';
import type { Project } from '../../core/project/index.ts';
import { isAskingReason } from '../../core/worktrees/index.ts';
import { refused, type WtxError } from '../../system/errors.ts';
import { shellWord, singleLine } from '../../system/text.ts';

/** The request that `notify.command` was told of, if this wtx runs inside that command. */
export function notifiedRequestId(): string | undefined {
  return process.env[NOTIFIED_REQUEST_VARIABLE] || undefined;
}

/** The request with that ID or, given none, the one that the agent's dialog shows. */
export function findRequest(agent: WorktreeAgent, id: string | undefined): AgentRequest {
  const { name, folder, launch, status } = agent;
  const pending = status.request === null ? [] : listPendingRequests(folder, launch.launchId);
  const found = pending.find((request) => request.id === (id ?? request.id));
  if (found !== undefined) return found;
  if (id !== undefined) throw requestAnsweredError(agent, id, pending[0]);
  const window = isAskingReason(status.reason) || status.lacks.includes('states') ? status.window : null;
  throw refused('no_pending_request', `The agent of ${name} ${whyNoRequest(status)}.`, {
    hint: window
      ? `Go there: ${commandToShowWindow(window)}`
      : `See what it is doing: wt status ${shellWord(name)}`,
  });
}

function whyNoRequest(status: WorktreeAgent['status']): string {
  if (status.state === 'exited') return 'is not running';
  if (status.lacks.includes('states'))
    return 'does not tell wtx what it asks, so only its own window takes an answer';
  return isAskingReason(status.reason)
    ? 'shows a dialog that can be answered only in its own window'
    : 'asks nothing now. If it did, that has been answered';
}

export function requestAnsweredError({ name }: WorktreeAgent, id: string, next?: AgentRequest): WtxError {
  return refused(
    'request_answered',
    `The agent of ${name} does not wait for an answer to request ${singleLine(id)}. It was answered or withdrawn.`,
    {
      details: next && [`It now waits for request ${next.id}:`, ...describeRequest(next)],
      quotesCommand: next?.kind === 'permission',
      hint: `See what it is doing: wt status ${shellWord(name)}`,
    },
  );
}

/** For an answer that names no request. A terminal shows it and asks. A script must have been shown it already. */
export async function confirmRequest(
  project: Project,
  agent: WorktreeAgent,
  request: AgentRequest,
  allow: boolean,
): Promise<void> {
  const { ui, assumeYes, dryRun } = project;
  const details = describeRequest(request);
  if (ui.interactive && !assumeYes && !dryRun) {
    const message = `${allow ? 'Allow' : 'Deny'} this for the agent of ${agent.name}?`;
    if (await ui.confirm({ message, details, flag: '--request' })) return;
    throw refused('declined', 'The request was not answered.');
  }
  if (wasRequestShown(agent.folder, request.id) || (ui.interactive && !assumeYes)) return;
  throw refused(
    'request_not_shown',
    `The agent of ${agent.name} asks something that has not been shown yet.`,
    {
      details,
      quotesCommand: request.kind === 'permission',
      hint: `If you mean this one: wt send ${shellWord(agent.name)} ${allow ? '--allow' : '--deny'} --request ${request.id}`,
      data: { request },
    },
  );
}
