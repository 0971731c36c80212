import type { PostToInbox } from '../../core/agents/index.ts';
import type { AgentHookAnswer, AgentHookEvent, AgentHookEventOf } from '../../core/contracts/index.ts';

/** The agent whose hook is running. */
export interface HookedAgent {
  /** Its branch's data folder. */
  folder: string;
  launchId: string;
  worktreePath: string;
  pid: number;
  /** The commit guard applies to this call. */
  isGuarded: boolean;
  /** Absent for an agent without an inbox, whose messages the hook hands over itself. */
  postToInbox?: PostToInbox;
  /** The agent shows its own dialog for a permission only once this hook has ended. */
  hidesDialog?: boolean;
  /** Whether it was working when a prompt arrived. The reactions run once the prompt has changed its state. */
  wasWorking?: boolean;
}

/** One thing that wtx does on an event. It returns null if it has nothing to tell the agent. */
export type HookReaction<Kind extends AgentHookEvent['kind']> = (
  event: AgentHookEventOf<Kind>,
  agent: HookedAgent,
) => AgentHookAnswer | null | Promise<AgentHookAnswer | null>;
