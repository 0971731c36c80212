// The checkpoints that an agent's hooks take. One that fails or is slow warns the person, and the agent carries on.
import { findDiscardedWork } from '../../core/agents/index.ts';
import {
  checkpointAfterTurn,
  checkpointAtExit,
  checkpointBeforeCommand,
  checkpointBeforeTurn,
  describeCheckpointFailure,
  noteAgentActivity,
  readCurrentTurn,
} from '../../core/checkpoints/index.ts';
import type { AgentHookAnswer, AgentHookEvent, AgentHookEventOf } from '../../core/contracts/index.ts';
import { describeLeftOut } from '../../git/worktree-snapshot/snapshot.ts';
import { settleAll } from '../../system/settle-all.ts';
import { joinTruncated, singleLine } from '../../system/text.ts';
import type { HookedAgent } from './reaction.ts';

type Answer = Promise<AgentHookAnswer | null> | null;

const LONGEST_WAIT_SECONDS = 30;

export function saveBeforeTurn({ prompt }: AgentHookEventOf<'turn_started'>, agent: HookedAgent): Answer {
  return warnOnFailure(() => checkpointBeforeTurn(agent.worktreePath, prompt));
}

export function saveAfterTurn(
  { kind }: AgentHookEventOf<'turn_ended' | 'turn_failed'>,
  agent: HookedAgent,
): Answer {
  return warnOnFailure(() =>
    checkpointAfterTurn(agent.worktreePath, kind === 'turn_ended' ? 'done' : 'failed'),
  );
}

/** The wtx that launched the agent takes a checkpoint too, but a closed terminal ends both of them. */
export function saveUnendedTurn(
  { isCleared }: AgentHookEventOf<'session_ended'>,
  { worktreePath }: HookedAgent,
): Answer {
  return !isCleared && readCurrentTurn(worktreePath)?.isOver === false
    ? warnOnFailure(() => checkpointAtExit(worktreePath))
    : null;
}

/** Only a command that discards work starts git. */
export function saveBeforeDiscard(
  { command, cwd }: AgentHookEventOf<'before_command'>,
  agent: HookedAgent,
): Answer {
  const discard = findDiscardedWork(command, {
    cwd: cwd ?? agent.worktreePath,
    worktreePath: agent.worktreePath,
  });
  if (discard.worktrees.length === 0) return null;
  return warnOnFailure(async () => {
    const reason = { command, dropsStash: discard.dropsStash };
    const saved = await settleAll(discard.worktrees.map((path) => checkpointBeforeCommand(path, reason)));
    const unsaved = saved
      .flatMap((checkpoint) => checkpoint?.snapshot.leftOut ?? [])
      .filter(({ reason }) => reason !== 'ignored');
    if (unsaved.length === 0) return null;
    return {
      warning: singleLine(
        `wtx's checkpoint before this command leaves out ${joinTruncated(unsaved.map(describeLeftOut))}.`,
      ),
    };
  });
}

export function noteActivity(_: AgentHookEvent, { worktreePath }: HookedAgent): null {
  noteAgentActivity(worktreePath);
  return null;
}

async function warnOnFailure(
  take: () => Promise<AgentHookAnswer | null> | Promise<void>,
): Promise<AgentHookAnswer | null> {
  let timer: NodeJS.Timeout | undefined;
  const tooSlow = new Promise<never>((_, reject) => {
    const error = new Error(`It took more than ${LONGEST_WAIT_SECONDS} seconds.`);
    timer = setTimeout(() => reject(error), LONGEST_WAIT_SECONDS * 1000);
  });
  try {
    return (await Promise.race([take(), tooSlow])) ?? null;
  } catch (error) {
    return { warning: describeCheckpointFailure(error) };
  } finally {
    clearTimeout(timer);
  }
}
