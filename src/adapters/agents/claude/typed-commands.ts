// How Claude Code tells that a person typed one of the plugin's commands. Hooks load this, so it stays free of zod.
//
// `UserPromptSubmit` cannot tell: text from the inbox socket arrives there word for word. `UserPromptExpansion` fires
// only where a prompt is run as a command, which no message, Skill call or subagent's prompt is. A prompt that the model
// has scheduled is run as one, unless the command's file has `disable-model-invocation`.
import { join } from 'node:path';
import {
  APPROVABLE_COMMANDS,
  type ApprovableCommand,
  type TypedCommand,
} from '../../../core/agents/index.ts';
import { readSmallTextOrEmpty } from '../../../system/lenient-reads.ts';
import { textField } from '../../../system/plain-json.ts';
import { claudeTurnId } from './hooks.ts';

export const CLAUDE_PLUGIN_NAME = 'wt';
export const PERSON_ONLY_LINE = 'disable-model-invocation: true';

/** Null for any other event or command. */
export function readClaudeTypedCommand(payload: unknown): TypedCommand | null {
  const text = (name: string): string | null => textField(payload, name);
  const isPluginCommand =
    text('hook_event_name') === 'UserPromptExpansion' &&
    text('expansion_type') === 'slash_command' &&
    text('command_source') === 'plugin' &&
    text('agent_id') === null;
  const command = APPROVABLE_COMMANDS.find(
    (name) => text('command_name') === `${CLAUDE_PLUGIN_NAME}:${name}`,
  );
  const [turnId, cwd] = [claudeTurnId(payload), text('cwd')];
  if (!isPluginCommand || command === undefined || turnId === undefined || cwd === null) return null;
  return { command, typedText: text('command_args') ?? '', turnId, cwd };
}

/** The user may edit the plugin's files. Null if the model still cannot run the command by itself. */
export function whyCommandProvesNothing(command: ApprovableCommand): string | null {
  const file = join(process.env.CLAUDE_PLUGIN_ROOT ?? '/', 'commands', `${command}.md`);
  const frontMatter = /^---\r?\n([^]*?)^---/m.exec(readSmallTextOrEmpty(file))?.[1] ?? '';
  return frontMatter.split('\n').some((line) => line.trimEnd() === PERSON_ONLY_LINE)
    ? null
    : `wtx does not take this as your approval, because ${file} lacks the line "${PERSON_ONLY_LINE}".`;
}

/** Claude Code runs a prompt that begins with a slash as the person's own command. */
export function escapeLeadingSlash(prompt: string): string {
  return /^\s*\//.test(prompt) ? `[This is text from wtx, and no command.]\n${prompt}` : prompt;
}
