import type {
  AgentConversation,
  AgentSession,
  HeadlessOutcome,
  HeadlessRunOptions,
} from '../../../core/contracts/index.ts';
import { durationMs, type Settings } from '../../../core/settings/index.ts';
import { readText } from '../../../system/files.ts';
import { selfCommand } from '../../../system/installation.ts';
import { runAttached, runJob } from '../../../system/process.ts';
import { shellWord } from '../../../system/text.ts';
import { IGNORE_FOLDER_SETTINGS } from './ask.ts';
import { STATE_AFTER_HOOK_EVENT } from './hooks.ts';
import { CLAUDE_PRINTED_NO_RESULT, readClaudeResult, streamEventReader } from './run-result.ts';

type AgentSettings = Settings['agent'];

const MATCHERS: Readonly<Record<string, string>> = {
  Notification: 'permission_prompt|idle_prompt|elicitation_dialog',
  PreToolUse: 'Bash|PowerShell|Monitor',
};
/** The tools of `wt mcp` that change nothing. */
const READING_TOOLS = ['get_ticket', 'search_tickets', 'list_worktrees'].map((tool) => `mcp__wtx__${tool}`);

export function launchClaude(settings: AgentSettings, session: AgentSession): Promise<number> {
  const { cwd, env, prompt, stdout } = session;
  const args = [
    ...sessionArguments(settings, session, []),
    ...(session.foreign ? IGNORE_FOLDER_SETTINGS : []),
    // After `--` the prompt cannot be taken for a flag, or be swallowed by one that takes a list.
    ...(prompt === undefined ? [] : ['--', prompt]),
  ];
  return runAttached(settings.command, args, { cwd, env, stdout });
}

export async function runClaudeHeadless(
  settings: AgentSettings,
  session: AgentSession,
  options: HeadlessRunOptions,
): Promise<HeadlessOutcome> {
  const allowed = [...options.commands.map((command) => `Bash(${command})`), ...settings.headless.allow];
  const args = [
    ...['--print', '--output-format', 'stream-json', '--verbose'],
    ...['--permission-mode', 'acceptEdits', '--max-budget-usd', String(options.costLimitUsd)],
    ...IGNORE_FOLDER_SETTINGS,
    ...sessionArguments(settings, session, allowed),
  ];
  const job = await runJob(settings.command, args, {
    cwd: session.cwd,
    env: session.env,
    input: session.prompt,
    timeoutMs: durationMs(options.timeLimit),
    onOutput: streamEventReader(options.onEvent),
  });
  const { failure, costUsd } = readClaudeResult(job, options.timeLimit);
  // The work is judged by the files, so a clean exit needs no closing message.
  return { failure: failure === CLAUDE_PRINTED_NO_RESULT ? null : failure, costUsd };
}

/** `--resume` fails for a session in which nothing was said. */
export async function conversationHasMessages({ transcript }: AgentConversation): Promise<boolean> {
  return (await readText(transcript))?.includes('"type":"user"') ?? false;
}

function sessionArguments(settings: AgentSettings, session: AgentSession, allowed: string[]): string[] {
  const { resume, name, guarded = false, alsoReads = [] } = session;
  const model = settings.models.implementer;
  const [node, wtx] = selfCommand;
  const permissions = { allow: [...READING_TOOLS, ...allowed] };
  return [
    ...['--mcp-config', JSON.stringify({ mcpServers: { wtx: { command: node, args: [wtx, 'mcp'] } } })],
    ...alsoReads.flatMap((folder) => ['--add-dir', folder]),
    ...['--settings', JSON.stringify({ hooks: hooksFor(guarded), permissions })],
    ...(model === null ? [] : ['--model', model]),
    ...(name === undefined ? [] : ['--name', name]),
    ...(resume === undefined ? [] : ['--resume', resume]),
  ];
}

function hooksFor(guarded: boolean): object {
  const hook = `${selfCommand.map(shellWord).join(' ')} __hook`;
  const report = `exec ${hook} report "$PPID"`;
  const commands = new Map([...STATE_AFTER_HOOK_EVENT.keys()].map((event) => [event, report]));
  // Only exit code 2 blocks, so a guard that crashes or is missing has to end in it too.
  if (guarded) commands.set('PreToolUse', `${hook} guard || exit 2`);
  const hooks: Record<string, object[]> = {};
  for (const [event, command] of commands)
    hooks[event] = [{ matcher: MATCHERS[event], hooks: [{ type: 'command', command }] }];
  return hooks;
}
