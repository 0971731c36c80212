import { selfCommand } from '../../../system/installation.ts';
import { shellWord } from '../../../system/text.ts';
import { EDIT_TOOLS, SHELL_TOOLS } from './hooks.ts';

interface RegisteredHook {
  event: string;
  /** The matchers of one event must not overlap, so that each event starts one process. */
  matcher?: string;
  /** Claude Code's own limit is 600 seconds, and under 2 for `SessionEnd`. */
  timeoutSeconds?: number;
  /** In a guarded session, the tool call is dropped unless this hook runs to its end. */
  guards?: boolean;
}

/** For hooks that wait for a person. After that, only the agent's own dialog takes an answer. */
const WEEK_SECONDS = 7 * 24 * 3600;

const REGISTERED_HOOKS: readonly RegisteredHook[] = [
  { event: 'SessionStart' },
  { event: 'UserPromptSubmit' },
  { event: 'PreToolUse', matcher: SHELL_TOOLS.join('|'), guards: true },
  { event: 'PreToolUse', matcher: EDIT_TOOLS.join('|') },
  { event: 'PermissionRequest', timeoutSeconds: WEEK_SECONDS },
  { event: 'PostToolUse' },
  { event: 'PostToolUseFailure' },
  { event: 'Notification', matcher: 'elicitation_dialog' },
  // The gates run here, and have a time limit of their own.
  { event: 'Stop', timeoutSeconds: WEEK_SECONDS },
  { event: 'StopFailure' },
  { event: 'SessionEnd', timeoutSeconds: 10 },
];

/** The `hooks` of the settings that wtx gives a session. */
export function hooksFor(guarded: boolean, isHeadless: boolean): object {
  const hook = `${selfCommand.map(shellWord).join(' ')} __hook`;
  const hooks: Record<string, object[]> = {};
  for (const { event, matcher, timeoutSeconds, guards } of REGISTERED_HOOKS) {
    // Only exit code 2 blocks, so a guard that crashes or is missing has to end in it too.
    const command = guarded && guards ? `${hook} guard "$PPID" || exit 2` : `exec ${hook} report "$PPID"`;
    (hooks[event] ??= []).push({ matcher, hooks: [{ type: 'command', command, timeout: timeoutSeconds }] });
  }
  // These run in the background and can wake an idle session. A headless one is never idle.
  const mailbox = {
    type: 'command',
    command: `exec ${hook} mailbox "$PPID"`,
    asyncRewake: true,
    timeout: WEEK_SECONDS,
  };
  for (const event of isHeadless ? [] : ['SessionStart', 'FileChanged'])
    (hooks[event] ??= []).push({ hooks: [mailbox] });
  return hooks;
}
