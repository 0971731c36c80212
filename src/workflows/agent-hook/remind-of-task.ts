import { peekStage } from '../../core/branches/index.ts';
import type { AgentHookAnswer, AgentHookEventOf } from '../../core/contracts/index.ts';
import type { HookedAgent } from './reaction.ts';

/** Reminds an agent that has just lost its context of the task. */
export async function remindOfTask(
  { cause }: AgentHookEventOf<'session_started'>,
  { folder, worktreePath }: HookedAgent,
): Promise<AgentHookAnswer | null> {
  const stage = cause === 'compacted' || cause === 'cleared' ? peekStage(folder) : null;
  if (stage === null) return null;
  const { taskReminder } = await import('../../core/agents/index.ts');
  return { context: await taskReminder(worktreePath, stage) };
}
