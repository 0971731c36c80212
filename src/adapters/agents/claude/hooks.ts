// Claude Code waits for these answers, so nothing here loads execa, zod or the settings.
import { whyCommandIsBlocked } from '../../../core/agents/index.ts';
import { peekStage } from '../../../core/branches/index.ts';
import {
  AGENT_FOLDER_VARIABLE,
  AGENT_LAUNCH_VARIABLE,
  recordAgentEvent,
  type AgentReport,
} from '../../../core/worktrees/index.ts';
import { fieldOf, textField } from '../../../system/plain-json.ts';

/** The state that each event shows the agent to be in. A permission is known to be given once its tool has run. */
export const STATE_AFTER_HOOK_EVENT: ReadonlyMap<string, AgentReport['state']> = new Map([
  ['SessionStart', 'waiting'],
  ['UserPromptSubmit', 'working'],
  ['PermissionRequest', 'waiting'],
  ['PostToolUse', 'working'],
  ['PostToolUseFailure', 'working'],
  ['Notification', 'waiting'],
  ['Stop', 'waiting'],
  ['StopFailure', 'waiting'],
]);

/** Why a tool call must not run, or null. A call that cannot be read is refused. */
export function guardToolCall(event: unknown): string | null {
  const input = fieldOf(event, 'tool_input');
  const folder = process.env[AGENT_FOLDER_VARIABLE];
  if (!input || !folder) return 'wtx could not check this command, so it was not run.';
  return whyCommandIsBlocked(textField(input, 'command') ?? '', folder);
}

/** Records the agent's state. Returns a reminder of the task if the agent has just lost its context. */
export async function recordHookEvent(event: unknown, pid: number): Promise<string | null> {
  const folder = process.env[AGENT_FOLDER_VARIABLE];
  const launchId = process.env[AGENT_LAUNCH_VARIABLE];
  const worktreePath = process.env.WT_PATH;
  const [name, source, id, transcript] = ['hook_event_name', 'source', 'session_id', 'transcript_path'].map(
    (field) => textField(event, field),
  );
  if (!folder || !launchId || !worktreePath || !name || !id || !transcript) return null;

  // Compaction can come in the middle of a turn.
  const state = source === 'compact' ? null : (STATE_AFTER_HOOK_EVENT.get(name) ?? null);
  try {
    recordAgentEvent(folder, { launchId, state, pid, conversation: { id, transcript } });
  } catch {
    // A report that cannot be stored is no reason to disturb the agent.
  }
  const stage = name === 'SessionStart' && (source === 'compact' || source === 'clear') && peekStage(folder);
  return stage ? (await import('../../../core/agents/index.ts')).taskReminder(worktreePath, stage) : null;
}
