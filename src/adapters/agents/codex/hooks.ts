// Translates between Codex's hooks and wtx's events. Codex waits for the answer, so nothing here loads zod.
import type { AgentHookAnswer, AgentHookEvent, AgentHookFacts } from '../../../core/contracts/index.ts';
import { fieldOf, textField } from '../../../system/plain-json.ts';
import { hookReply, sessionStartCause, type HookReply } from '../shared/hook-protocol.ts';
import { areApprovalsAutomatic } from './transcript.ts';

export const SHELL_TOOL = 'Bash';
export const EDIT_TOOL = 'apply_patch';
/** Anything but `off` keeps the guard on. */
export const COMMIT_GUARD_VARIABLE = 'WT_COMMIT_GUARD';

/** Empty for a payload that cannot be read, or that wtx has no use for. A patch is one event for each of its files. */
export function readCodexHookEvents(payload: unknown): AgentHookEvent[] {
  const [id, transcript] = [textField(payload, 'session_id'), textField(payload, 'transcript_path')];
  const isFromSubagent = textField(payload, 'agent_id') !== null;
  const conversation = id && transcript ? { id, transcript } : null;
  return factsOf(payload, isFromSubagent).map((facts) => ({
    ...facts,
    conversation,
    inbox: null,
    isFromSubagent,
  }));
}

/** Codex takes a reply with a field that it does not know for a failure, and watches no files. */
export function codexHookReply(payload: unknown, answer: AgentHookAnswer): HookReply {
  return hookReply(payload, { ...answer, watch: undefined });
}

function factsOf(payload: unknown, isFromSubagent: boolean): AgentHookFacts[] {
  const text = (name: string): string | null => textField(payload, name);
  const tool = text('tool_name') ?? '';
  const given = fieldOf(payload, 'tool_input');
  const command = tool === SHELL_TOOL || tool === EDIT_TOOL ? textField(given, 'command') : null;
  // Only the request for a permission has the model's reason too, and the end of the call has to match it.
  const input = command === null ? given : { command };
  switch (text('hook_event_name')) {
    case 'SessionStart':
      return isFromSubagent ? [] : [{ kind: 'session_started', cause: sessionStartCause(text('source')) }];
    case 'UserPromptSubmit':
      return isFromSubagent ? [] : [{ kind: 'turn_started', prompt: text('prompt') ?? '' }];
    case 'PreToolUse':
      if (command === null) return [];
      if (tool === SHELL_TOOL) return [{ kind: 'before_command', command, cwd: text('cwd') }];
      return pathsInPatch(command).map((path) => ({ kind: 'before_edit', path }));
    case 'PostToolUse':
      return [{ kind: 'tool_finished', tool, input }];
    case 'PermissionRequest':
      // Codex's own reviewer answers next, and no person is asked.
      if (areApprovalsAutomatic(text('transcript_path'))) return [];
      return [{ kind: 'asks', asks: 'permission', tool, input, summary: summarise(tool, command, given) }];
    case 'Stop': {
      const turn = { hasBackgroundWork: false, awaitsSubagent: false };
      const wasKeptGoing = fieldOf(payload, 'stop_hook_active') === true;
      return [{ kind: 'turn_ended', lastMessage: text('last_assistant_message'), wasKeptGoing, ...turn }];
    }
    case 'SessionEnd':
      return [{ kind: 'session_ended', isCleared: false }];
    default:
      return [];
  }
}

function summarise(tool: string, command: string | null, input: unknown): string {
  if (command === null) return `${tool} ${JSON.stringify(input ?? {})}`;
  return tool === SHELL_TOOL ? command : `Edit ${pathsInPatch(command).join(', ')}`;
}

function pathsInPatch(patch: string): string[] {
  const headings = patch.matchAll(/^\*\*\* (?:(?:Add|Update|Delete) File|Move to): (.+)$/gm);
  return [...new Set([...headings].flatMap(([, path]) => path?.trim() ?? []))];
}
