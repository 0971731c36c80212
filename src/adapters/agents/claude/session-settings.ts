// The arguments that decide which settings a session loads, and what it may do unasked.
import type { AgentSession, HeadlessRunOptions } from '../../../core/contracts/index.ts';
import type { Settings } from '../../../core/settings/index.ts';
import type { Variables } from '../../../system/child-environment.ts';
import { IGNORE_FOLDER_SETTINGS } from './ask.ts';

/** The tools of `wt mcp` that change nothing. */
const READING_TOOLS = ['get_ticket', 'search_tickets', 'list_worktrees'].map((tool) => `mcp__wtx__${tool}`);

export interface SessionRequest {
  settings: Settings['agent'];
  session: AgentSession;
  /** Null when a person is at the terminal. */
  headless: HeadlessRunOptions | null;
  /** Claude Code settings of wtx's own, such as its hooks. Claude Code takes only one `--settings`. */
  ownSettings: Readonly<Record<string, unknown>>;
}

export interface ClaudeInvocation {
  args: string[];
  env: Variables;
}

/** Calls `run` with the session's arguments and environment, which hold only until `run` has ended. */
export function withSessionSettings<T>(
  { settings, session, headless, ownSettings }: SessionRequest,
  run: (invocation: ClaudeInvocation) => Promise<T>,
): Promise<T> {
  const allowed = headless
    ? [...headless.commands.map((command) => `Bash(${command})`), ...settings.headless.allow]
    : [];
  const permissions = { allow: [...READING_TOOLS, ...allowed] };
  const args = [
    ...(headless ? ['--permission-mode', 'acceptEdits'] : []),
    ...(headless || session.foreign ? IGNORE_FOLDER_SETTINGS : []),
    ...(session.alsoReads ?? []).flatMap((folder) => ['--add-dir', folder]),
    ...['--settings', JSON.stringify({ ...ownSettings, permissions })],
  ];
  return run({ args, env: session.env });
}
