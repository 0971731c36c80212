// An agent whose hooks do not run, as when the user has not trusted them, still leaves a transcript. wtx then records
// the conversation itself, so that it can be resumed and its tokens are counted.
import { identifyProcess } from '../../../system/liveness.ts';
import type { AgentConversation, AgentObserver, AgentSession } from '../../contracts/index.ts';
import { readAgentReport, recordAgentState, type AgentStateChange } from '../../worktrees/index.ts';
import { isMessageStored, markMessage } from '../messages/mailbox.ts';
import { messageIdsIn } from '../messages/message-text.ts';
import { stateShownBy } from './correct-state.ts';

/** A hook that does run has reported the start of a turn long before this. */
const LATE_HOOK_MS = 5000;

export interface UnhookedLaunch {
  folder: string;
  launchId: string;
  session: Pick<AgentSession, 'cwd' | 'prompt' | 'resume'>;
}

/** Without `transcript`, it is the conversation that the launch resumes. The wtx that runs the agent stands in for its process. */
export function recordUnhookedConversation(
  { folder, launchId, session }: UnhookedLaunch,
  { id, transcript = readAgentReport(folder)?.conversation.transcript }: { id: string; transcript?: string },
  state: AgentStateChange = { state: 'working' },
): void {
  if (transcript === undefined || readAgentReport(folder)?.launchId === launchId) return;
  const conversation = { id, transcript };
  recordAgentState(folder, { launchId, process: identifyProcess(process.pid), conversation }, state);
  for (const messageId of messageIdsIn(session.prompt ?? ''))
    if (isMessageStored(folder, messageId)) markMessage(folder, messageId, 'read', { transcript });
}

/** For a session in a terminal that has reported nothing. True once its transcript shows a turn, which is then recorded. */
export function adoptUnhookedSession(
  launch: UnhookedLaunch,
  observer: AgentObserver | undefined,
  startedAt: number,
  { hasExited = false } = {},
): boolean {
  if (observer?.findConversation === undefined) return false;
  const { cwd, resume } = launch.session;
  const conversation: AgentConversation | null | undefined =
    resume === undefined
      ? observer.findConversation(cwd, startedAt)
      : readAgentReport(launch.folder)?.conversation;
  const activity = conversation && observer.activity(process.pid, conversation);
  if (!conversation || !activity) return false;
  const isEarlierTurn = activity.state === 'idle' && activity.since < startedAt;
  if (isEarlierTurn || (!hasExited && Date.now() - activity.since < LATE_HOOK_MS)) return false;
  recordUnhookedConversation(launch, conversation, stateShownBy(activity));
  return true;
}
