import { randomBytes } from 'node:crypto';
import { badUsage, hasCode, isInterruption, type WtxError } from '../../../system/errors.ts';
import { exists } from '../../../system/files.ts';
import { identifyProcess, isAlive } from '../../../system/liveness.ts';
import { identityField, makeSubfolder } from '../../../system/plain-json.ts';
import { pausesWithin, poll } from '../../../system/retry.ts';
import { printable, shellWord } from '../../../system/text.ts';
import type { Agent } from '../../contracts/index.ts';
import type { Project } from '../../project/index.ts';
import { AGENT_LAUNCH_VARIABLE, isAskingReason } from '../../worktrees/index.ts';
import { statusOfLaunch } from '../status/agent-status.ts';
import {
  agentFolder,
  readLaunchRecord,
  readSettledLaunch,
  type LaunchRecord,
  type WorktreeKey,
} from '../launch/launch-record.ts';
import {
  AGENT_MESSAGES_FOLDER,
  deleteMessage,
  hasMessageMark,
  isMessageStored,
  listMessages,
  markMessage,
  readInbox,
  readMessageMark,
  ringBell,
  storeMessage,
  unmarkMessage,
  type AgentMessage,
  type MessageSender,
} from './mailbox.ts';
import { postWaitingMessages } from './post-messages.ts';
import { agentFor } from '../choice/resolve-agent.ts';

/** A message has to fit into an opening prompt, which is one argument. */
const LONGEST_MESSAGE_BYTES = 50_000;
/** How long an idle agent gets to give a receipt. The fallback route needs about five seconds. */
const RECEIPT_MS = 10_000;
/** A session that has just started may not have been watching the bell yet. */
const RING_EVERY_MS = 2000;
/** For this long, the same text counts as the rerun of a `send` that was killed. */
const RERUN_MS = 10 * 60_000;

export interface MessageDelivery {
  /** `delivered` only with the agent's receipt. `queued` is stored, and reaches the agent as soon as it can read. */
  status: 'delivered' | 'queued' | 'resumed';
  messageId: string;
  /** What a queued message waits for: the agent's next step, the answer to its dialog, any sign of life, its next run, or the exit of an agent that takes no messages. */
  waitsFor: 'step' | 'dialog' | 'agent' | 'run' | 'exit' | null;
}

/** Gives a worktree's agent a message exactly once, and resumes its conversation if it is not running. */
export async function sendToAgent(
  project: Project,
  worktree: WorktreeKey,
  text: string,
  { from = 'wtx' }: { from?: MessageSender } = {},
): Promise<MessageDelivery> {
  const folder = agentFolder(project.repo, worktree);
  const launch = await readLaunchRecord(folder);
  if (launch === null) throw noAgentError(worktree);
  const hasExited = statusOfLaunch(folder, launch).state === 'exited';
  // Each run gets its limits anew, so agents that could start each other's runs could spend without end.
  const isFromPeer = from === 'agent' && Boolean(process.env[AGENT_LAUNCH_VARIABLE]);
  const isNote = isFromPeer && (hasExited || launch.mode === 'headless');
  const content = { from, isNote, text: checkMessageText(text) };

  const message = findAbandonedMessage(folder, content) ?? newMessage(content);
  makeSubfolder(folder, AGENT_MESSAGES_FOLDER);
  unmarkMessage(folder, message.id, 'sending');
  markMessage(folder, message.id, 'sending', { process: identifyProcess(process.pid) });
  try {
    storeMessage(folder, message);
    const outcome: DeliveryOutcome = isNote
      ? { status: 'queued', waitsFor: hasExited ? 'run' : 'step' }
      : await deliver(project, worktree, message.id);
    unmarkMessage(folder, message.id, 'sending');
    return { ...outcome, messageId: message.id };
  } catch (error) {
    // After an error the user sends it again, so a copy that has gone nowhere must not stay behind.
    const hasLeft = isInterruption(error) || hasMessageMark(folder, message.id, 'posted');
    if (!hasLeft && !hasMessageMark(folder, message.id, 'read')) deleteMessage(folder, message.id);
    throw error;
  }
}

/** Leaves a note from wtx that the agent reads at its next step, turn or run. It starts none, and needs no agent. */
export async function tellAgent(
  { repo }: Pick<Project, 'repo'>,
  worktree: WorktreeKey,
  text: string,
): Promise<void> {
  const folder = agentFolder(repo, worktree);
  if ((await readLaunchRecord(folder)) !== null)
    storeMessage(folder, newMessage({ from: 'wtx', isNote: true, text: printable(text) }));
}

/** Returns the text without the control characters that could act on the agent's terminal. */
export function checkMessageText(text: string): string {
  const plain = printable(text).trimEnd();
  if (plain.trim() === '') throw badUsage('empty_message', 'The message is empty.');
  const bytes = Buffer.byteLength(plain);
  if (bytes <= LONGEST_MESSAGE_BYTES) return plain;
  throw badUsage(
    'message_too_long',
    `The message has ${bytes} bytes, and the limit is ${LONGEST_MESSAGE_BYTES}.`,
    {
      hint: 'Save it in a file, and send the agent its path.',
    },
  );
}

export function noAgentError({ branch, path }: WorktreeKey): WtxError {
  return badUsage('no_agent', `wtx has started no agent in ${branch ?? path}.`, {
    hint: `Start one: wt open ${shellWord(branch ?? path)}`,
  });
}

export function newMessage(content: Omit<AgentMessage, 'id' | 'sentAt'>): AgentMessage {
  return { id: randomBytes(4).toString('hex'), ...content, sentAt: new Date().toISOString() };
}

function findAbandonedMessage(
  folder: string,
  { from, text }: Pick<AgentMessage, 'from' | 'text'>,
): AgentMessage | undefined {
  return listMessages(folder).find((stored) => {
    const sender = identityField(readMessageMark(folder, stored.id, 'sending'), 'process');
    const isRecent = Date.now() - Date.parse(stored.sentAt) < RERUN_MS;
    return sender !== null && !isAlive(sender) && isRecent && stored.from === from && stored.text === text;
  });
}

type DeliveryOutcome = Omit<MessageDelivery, 'messageId'>;

async function deliver(project: Project, worktree: WorktreeKey, id: string): Promise<DeliveryOutcome> {
  const folder = agentFolder(project.repo, worktree);
  // The next run deletes the messages that its conversation holds.
  const isRead = (): boolean => hasMessageMark(folder, id, 'read') || !isMessageStored(folder, id);
  const launch = await readSettledLaunch(folder);
  if (launch === null) throw noAgentError(worktree);
  const obstacle = async (): Promise<DeliveryOutcome['waitsFor'] | 'exited'> =>
    findObstacle(folder, (await readLaunchRecord(folder)) ?? launch);

  let found = await obstacle();
  // An agent that is paused at a limit has no process to post to, and its next run takes the message.
  if (found !== 'exited' && launch.pausedUntil === undefined) {
    const agent = await agentFor(project, { worktree });
    await postToRunningAgent(project, { folder, agent }, launch);
    const receiptMs = RECEIPT_MS + (agent.queue?.delayMs ?? 0);
    // An idle agent becomes busy a moment before its receipt exists, so only its exit ends the wait early.
    const isOver = async (): Promise<boolean> => isRead() || (await obstacle()) === 'exited';
    for (let rings = 0; found === 'agent' && rings < receiptMs / RING_EVERY_MS; rings += 1) {
      if (await poll(isOver, Boolean, pausesWithin(RING_EVERY_MS, 10, 40))) break;
      ringBell(folder);
    }
    found = await obstacle();
  }
  if (!(await exists(folder))) throw noAgentError(worktree);
  if (isRead()) return { status: 'delivered', waitsFor: null };
  if (found !== 'exited') return { status: 'queued', waitsFor: found };
  try {
    await (await import('../launch/resume-agent.ts')).resumeAgent(project, worktree, launch.mode);
    return { status: 'resumed', waitsFor: null };
  } catch (error) {
    // Another command has just resumed it, and that run takes every waiting message.
    if (hasCode(error, 'agent_running')) return deliver(project, worktree, id);
    throw error;
  }
}

function findObstacle(folder: string, launch: LaunchRecord): 'exited' | 'exit' | 'step' | 'dialog' | 'agent' {
  const { state, reason, lacks } = statusOfLaunch(folder, launch);
  if (state === 'exited') return 'exited';
  if (lacks.includes('messages')) return 'exit';
  if (isAskingReason(reason)) return 'dialog';
  return state === 'working' ? 'step' : 'agent';
}

/** The bell comes first, so that the agent's own hook finishes the delivery if this process is killed. */
async function postToRunningAgent(
  project: Project,
  { folder, agent }: { folder: string; agent: Agent },
  { launchId }: LaunchRecord,
): Promise<void> {
  ringBell(folder);
  const inbox = readInbox(folder, launchId);
  if (inbox === null || agent.postToInbox === undefined) return;
  if (await postWaitingMessages(folder, inbox, agent.postToInbox)) return;
  project.ui.warn(`The agent's socket does not answer, so the message takes a slower route: ${inbox}`);
}
