// When an agent's hooks take a checkpoint. Most calls take none, so the code that starts git is loaded on demand.
import { findDiscardedWork, withoutMessageHeadings } from '../../core/agents/index.ts';
import { noteAgentActivity, readCurrentTurn } from '../../core/checkpoints/index.ts';
import type { AgentHookAnswer, AgentHookEvent, AgentHookEventOf } from '../../core/contracts/index.ts';
import type { HookedAgent } from './reaction.ts';

type Answer = Promise<AgentHookAnswer | null>;

const LONGEST_WAIT_SECONDS = 30;

export async function saveBeforeTurn(
  { prompt }: AgentHookEventOf<'turn_started'>,
  agent: HookedAgent,
): Answer {
  const { checkpointBeforeTurn } = await import('../../core/checkpoints/index.ts');
  const subject = withoutMessageHeadings(prompt);
  return warnOnFailure(checkpointBeforeTurn(agent.worktreePath, subject, { isMidTurn: agent.wasWorking }));
}

export async function saveAfterTurn(
  { kind }: AgentHookEventOf<'turn_ended' | 'turn_failed'>,
  agent: HookedAgent,
): Answer {
  const { checkpointAfterTurn } = await import('../../core/checkpoints/index.ts');
  return warnOnFailure(checkpointAfterTurn(agent.worktreePath, kind === 'turn_ended' ? 'done' : 'failed'));
}

/** The wtx that launched the agent takes a checkpoint too, but a closed terminal ends both of them. */
export async function saveUnendedTurn(
  { isCleared }: AgentHookEventOf<'session_ended'>,
  agent: HookedAgent,
): Answer {
  if (isCleared || readCurrentTurn(agent.worktreePath)?.isOver !== false) return null;
  const { checkpointAtExit } = await import('../../core/checkpoints/index.ts');
  return warnOnFailure(checkpointAtExit(agent.worktreePath));
}

export async function saveBeforeDiscard(
  { command, cwd }: AgentHookEventOf<'before_command'>,
  { worktreePath }: HookedAgent,
): Answer {
  const { places, dropsStash } = findDiscardedWork(command, { cwd: cwd ?? worktreePath, worktreePath });
  if (places.length === 0) return null;
  const { findWorktreesAt } = await import('../../core/checkpoints/index.ts');
  const { checkpointBeforeCommand } = await import('../../core/checkpoints/index.ts');
  const saving = findWorktreesAt(places, worktreePath).map((path) =>
    warnOnFailure(checkpointBeforeCommand(path, { command, dropsStash })),
  );
  return (await Promise.all(saving)).find((answer) => answer !== null) ?? null;
}

export function noteActivity(_: AgentHookEvent, { worktreePath }: HookedAgent): null {
  noteAgentActivity(worktreePath);
  return null;
}

/** A checkpoint that fails or is slow warns the person, and the agent carries on. `taking` may give a warning of its own. */
async function warnOnFailure(taking: Promise<string | null> | Promise<void>): Answer {
  let timer: NodeJS.Timeout | undefined;
  const tooSlow = new Promise<never>((_, reject) => {
    const error = new Error(`It took more than ${LONGEST_WAIT_SECONDS} seconds.`);
    timer = setTimeout(() => reject(error), LONGEST_WAIT_SECONDS * 1000);
  });
  try {
    const warning = await Promise.race([taking, tooSlow]);
    return typeof warning === 'string' ? { warning } : null;
  } catch (error) {
    const { describeCheckpointFailure } = await import('../../core/checkpoints/index.ts');
    return { warning: describeCheckpointFailure(error) };
  } finally {
    clearTimeout(timer);
  }
}
