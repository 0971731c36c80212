// Translates between Claude Code's hooks and wtx's events. Claude Code waits for the answer, so nothing here loads zod.
import type {
  AgentAskDecision,
  AgentAskQuestion,
  AgentHookAnswer,
  AgentHookEvent,
  AgentHookFacts,
} from '../../../core/contracts/index.ts';
import { fieldOf, listField, textField } from '../../../system/plain-json.ts';
import { hookReply, sessionStartCause, type HookReply } from '../shared/hook-protocol.ts';

export const SHELL_TOOLS = ['Bash', 'PowerShell', 'Monitor'];
export const EDIT_TOOLS = ['Edit', 'Write', 'MultiEdit', 'NotebookEdit'];
const QUESTION_TOOL = 'AskUserQuestion';
const PLAN_TOOL = 'ExitPlanMode';

/** Null for a payload that cannot be read, or that wtx has no use for. */
export function readClaudeHookEvent(payload: unknown, job?: string): AgentHookEvent | null {
  const facts = job === 'mailbox' ? ({ kind: 'checks_mailbox' } as const) : factsOf(payload);
  const [id, transcript] = [textField(payload, 'session_id'), textField(payload, 'transcript_path')];
  return (
    facts && {
      ...facts,
      conversation: id && transcript ? { id, transcript } : null,
      inbox: process.env.CLAUDE_CODE_MESSAGING_SOCKET ?? null,
      isFromSubagent: textField(payload, 'agent_id') !== null,
      turnId: claudeTurnId(payload),
    }
  );
}

export function claudeTurnId(payload: unknown): string | undefined {
  return textField(payload, 'prompt_id') ?? undefined;
}

export function claudeHookReply(payload: unknown, answer: AgentHookAnswer): HookReply {
  return hookReply(payload, answer, describeAllow);
}

function factsOf(payload: unknown): AgentHookFacts | null {
  const text = (name: string): string | null => textField(payload, name);
  const [tool, input] = [text('tool_name') ?? '', fieldOf(payload, 'tool_input')];
  const lastMessage = text('last_assistant_message');
  switch (text('hook_event_name')) {
    case 'SessionStart':
      return { kind: 'session_started', cause: sessionStartCause(text('source')) };
    case 'UserPromptSubmit': {
      const prompt = text('prompt') ?? '';
      return {
        kind: 'turn_started',
        prompt,
        isAutomatic: prompt.includes('<task-notification>') || undefined,
      };
    }
    case 'PreToolUse':
      return input ? beforeTool(tool, input, text('cwd')) : null;
    case 'PostToolUse':
    case 'PostToolUseFailure':
      return { kind: 'tool_finished', tool, input };
    case 'PermissionRequest': {
      const asks = tool === QUESTION_TOOL ? 'question' : tool === PLAN_TOOL ? 'plan' : 'permission';
      return {
        kind: 'asks',
        asks,
        tool,
        input,
        summary: summariseToolCall(tool, input),
        questions: asks === 'question' ? questionsOf(input) : [],
      };
    }
    case 'Notification':
      // A session that an earlier wtx launched also sends the reminders that follow other events.
      return /^(idle|permission)_prompt$/.test(text('notification_type') ?? '')
        ? null
        : { kind: 'shows_dialog', summary: text('message') };
    case 'Stop': {
      const tasks = listField(payload, 'background_tasks');
      const hasBackgroundWork = tasks.length > 0;
      const awaitsSubagent = tasks.some((task) => textField(task, 'type') === 'subagent');
      const wasKeptGoing = fieldOf(payload, 'stop_hook_active') === true;
      return { kind: 'turn_ended', lastMessage, wasKeptGoing, hasBackgroundWork, awaitsSubagent };
    }
    case 'StopFailure':
      return { kind: 'turn_failed', lastMessage, isUsageLimit: text('error') === 'rate_limit' };
    case 'SessionEnd':
      return { kind: 'session_ended', isCleared: text('reason') === 'clear' };
    default:
      return null;
  }
}

function beforeTool(tool: string, input: unknown, cwd: string | null): AgentHookFacts | null {
  if (!EDIT_TOOLS.includes(tool))
    return { kind: 'before_command', command: textField(input, 'command') ?? '', cwd };
  const path = editedPath(input);
  return path === null ? null : { kind: 'before_edit', path };
}

function editedPath(input: unknown): string | null {
  return textField(input, 'file_path') ?? textField(input, 'notebook_path');
}

/** What a person has to read in order to answer: the command, the questions, the plan, or the tool and its subject. */
function summariseToolCall(tool: string, input: unknown): string {
  const questions = fieldOf(input, 'questions');
  if (tool === QUESTION_TOOL && Array.isArray(questions))
    return questions.map((question) => textField(question, 'question') ?? '').join('\n');
  if (tool === PLAN_TOOL) return textField(input, 'plan') ?? '';
  const command = SHELL_TOOLS.includes(tool) ? textField(input, 'command') : null;
  return command ?? `${tool} ${editedPath(input) ?? textField(input, 'url') ?? JSON.stringify(input ?? {})}`;
}

function questionsOf(input: unknown): AgentAskQuestion[] {
  return listField(input, 'questions').map((question) => ({
    text: textField(question, 'question') ?? '',
    options: listField(question, 'options').map((option) => textField(option, 'label') ?? ''),
    allowsSeveral: fieldOf(question, 'multiSelect') === true,
  }));
}

function describeAllow(payload: unknown, decision: AgentAskDecision & { allow: true }): object {
  const [tool, input] = [textField(payload, 'tool_name'), fieldOf(payload, 'tool_input')];
  const { answers, acceptEdits } = decision;
  // A question and a plan ignore an allow that does not hand their input back.
  const needsInput = (tool === QUESTION_TOOL || tool === PLAN_TOOL) && typeof input === 'object';
  return {
    updatedInput: needsInput ? { ...input, answers } : undefined,
    updatedPermissions: acceptEdits
      ? [{ type: 'setMode', mode: 'acceptEdits', destination: 'session' }]
      : undefined,
  };
}
