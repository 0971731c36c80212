// What wtx does when an agent's hook reports an event. This is a quick path: no zod, no settings and no packages.
import type { AgentHookAnswer, AgentHookEvent, AgentHookEventOf } from '../../core/contracts/index.ts';
import { AGENT_FOLDER_VARIABLE, AGENT_LAUNCH_VARIABLE, readAgentReport } from '../../core/worktrees/index.ts';
import { awaitAnswer, closeAllRequests, closeFinishedRequest, openRequest } from './answer-requests.ts';
import { noteWhoAsks, runGatesAfterTurn } from './gates-after-turn.ts';
import { guardAnswers } from './guard-answers.ts';
import { endApproval, guardCommits } from './guard-commits.ts';
import { noteOverlap } from './note-overlap.ts';
import type { HookedAgent, HookReaction } from './reaction.ts';
import { collectMessages, ringForWaitingMessages, takeMessages, watchMailbox } from './receive-messages.ts';
import { recordOutcome, recordState } from './record-state.ts';
import { remindOfTask } from './remind-of-task.ts';
import {
  noteActivity,
  saveAfterTurn,
  saveBeforeDiscard,
  saveBeforeTurn,
  saveUnendedTurn,
} from './take-checkpoints.ts';
import { wakeForMessage } from './wake-for-message.ts';

type EventKind = AgentHookEvent['kind'];

/** These run before the reactions to a shell command. One that throws blocks the command. */
const GUARDS: readonly HookReaction<'before_command'>[] = [guardAnswers, guardCommits];

/**
 * The reactions run in order, until one blocks, decides or keeps the turn going. Their contexts are joined.
 * One that throws is skipped, since wtx's own trouble is no reason to disturb the agent.
 */
const REACTIONS: { [Kind in EventKind]: readonly HookReaction<Kind>[] } = {
  session_started: [watchMailbox, remindOfTask],

  turn_started: [saveBeforeTurn, noteWhoAsks, collectMessages],

  before_command: [saveBeforeDiscard, noteActivity],

  before_edit: [noteActivity, noteOverlap],

  tool_finished: [noteActivity, closeFinishedRequest, collectMessages],

  asks: [openRequest, awaitAnswer],

  shows_dialog: [],

  turn_ended: [endApproval, saveAfterTurn, closeAllRequests, ringForWaitingMessages, runGatesAfterTurn],

  turn_failed: [endApproval, saveAfterTurn, closeAllRequests, ringForWaitingMessages],

  checks_mailbox: [wakeForMessage],

  session_ended: [saveUnendedTurn],
};

const UNCHECKED: AgentHookAnswer = { block: 'wtx could not check this command, so it was not run.' };

/** `event` is null if the hook's input could not be read. */
export async function reactToAgentEvent(
  event: AgentHookEvent | null,
  caller: Pick<HookedAgent, 'pid' | 'isGuarded' | 'postToInbox' | 'hidesDialog'>,
): Promise<AgentHookAnswer> {
  const { [AGENT_FOLDER_VARIABLE]: folder, [AGENT_LAUNCH_VARIABLE]: launchId, WT_PATH } = process.env;
  if (!event || !folder || !launchId || !WT_PATH) return caller.isGuarded ? UNCHECKED : {};
  const agent: HookedAgent = { ...caller, folder, launchId, worktreePath: WT_PATH };

  const objection = event.kind === 'before_command' ? await runGuards(event, agent) : null;
  if (objection !== null) return objection;
  // A prompt that is dropped starts no turn, so it must leave the state as it is.
  const repeated = event.kind === 'turn_started' && (await unlessItThrows(() => takeMessages(event, agent)));
  if (repeated) return repeated;
  if (event.kind === 'turn_started')
    agent.wasWorking = (await unlessItThrows(() => isWorking(agent))) === true;
  await unlessItThrows(() => recordState(event, agent));
  const answer = await runReactions(event.kind, event, agent);
  await unlessItThrows(() => recordOutcome(event, agent, answer));
  return answer;
}

function isWorking({ folder, launchId }: HookedAgent): boolean {
  const report = readAgentReport(folder);
  return report?.launchId === launchId && report.state === 'working';
}

async function runGuards(
  event: AgentHookEventOf<'before_command'>,
  agent: HookedAgent,
): Promise<AgentHookAnswer | null> {
  try {
    for (const guard of GUARDS) {
      const answer = await guard(event, agent);
      if (answer?.block !== undefined) return answer;
    }
    return null;
  } catch {
    return UNCHECKED;
  }
}

async function runReactions<Kind extends EventKind>(
  kind: Kind,
  event: AgentHookEventOf<Kind>,
  agent: HookedAgent,
): Promise<AgentHookAnswer> {
  let answer: AgentHookAnswer = {};
  for (const react of REACTIONS[kind]) {
    const next = await unlessItThrows(() => react(event, agent));
    const context = [answer.context, next?.context].filter(Boolean).join('\n\n');
    const warning = [answer.warning, next?.warning].filter(Boolean).join('\n');
    answer = { ...answer, ...next, context: context || undefined, warning: warning || undefined };
    if ((answer.block ?? answer.keepGoing ?? answer.decision) !== undefined) break;
  }
  return answer;
}

async function unlessItThrows<T>(run: () => T | Promise<T>): Promise<T | null> {
  try {
    return await run();
  } catch {
    return null;
  }
}
