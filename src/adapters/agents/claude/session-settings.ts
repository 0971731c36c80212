// What an implementing session loads, which of wtx's tools it gets, and what it may do unasked.
import { reportDeniedCalls } from '../../../core/agents/index.ts';
import type { AgentSession, HeadlessRunOptions } from '../../../core/contracts/index.ts';
import { wtxMcpServer } from '../shared/wtx-mcp-server.ts';
import { COMMENT_TOOL, DeniedCallReader } from './denied-calls.ts';
import { readRunRules } from './rules/rules.ts';
import { commandRules, withRunSettings, type ClaudeInvocation, type ClaudeSetup } from './run-settings.ts';

/** The tools of `wt mcp` that change nothing. */
const READING_TOOLS = [
  'get_ticket',
  'search_tickets',
  'list_worktrees',
  'get_status',
  'get_plan',
  'get_diff',
  'list_overlaps',
].map((tool) => `mcp__wtx__${tool}`);
/** What the note about another worktree's change tells an agent to run. */
const DIFF_COMMANDS = ['wt diff', 'wtx diff'];
const RULES_FOR_ANY_COMMENT = new Set([COMMENT_TOOL, 'mcp__wtx', 'mcp__wtx__*']);

export interface SessionRequest {
  settings: ClaudeSetup;
  session: AgentSession;
  /** Null when a person is at the terminal. */
  headless: HeadlessRunOptions | null;
  /** Claude Code settings of wtx's own, such as its hooks. Claude Code takes only one `--settings`. */
  ownSettings: Readonly<Record<string, unknown>>;
}

interface SessionInvocation extends ClaudeInvocation {
  /** Takes what a headless run prints, to find the calls that were denied. They are reported once the run has ended. */
  watchOutput: (chunk: string) => void;
}

/** Calls `run` with the session's arguments and environment, which hold only until `run` has ended. */
export async function withSessionSettings<T>(
  { settings, session, headless, ownSettings }: SessionRequest,
  run: (invocation: SessionInvocation) => Promise<T>,
): Promise<T> {
  const { env, alsoReads, foreign } = session;
  const isUnattended = headless !== null;
  const rules = await readRunRules(settings.scope, session, !isUnattended);
  const usersRules = [...settings.headless.allow, ...rules.usersAllowRules];
  const ownTicket = headless?.ownTicket;
  const allow = [
    ...READING_TOOLS,
    ...(headless ? [...commandRules(headless.commands), ...settings.headless.allow] : []),
    ...(headless && !foreign ? commandRules(DIFF_COMMANDS) : []),
    ...(ownTicket === undefined ? [] : [COMMENT_TOOL]),
  ];
  // A permission rule cannot name a ticket, so the server is told which one it may comment on.
  const onlyTicket = usersRules.some((rule) => RULES_FOR_ANY_COMMENT.has(rule)) ? undefined : ownTicket;
  const sessionArguments = [
    ...['--mcp-config', JSON.stringify({ mcpServers: { wtx: wtxMcpServer(onlyTicket, isUnattended) } })],
    ...(isUnattended ? ['--permission-mode', 'acceptEdits'] : []),
  ];
  const loads = isUnattended || foreign ? 'user' : 'all';
  const denied = new DeniedCallReader();
  try {
    return await withRunSettings(
      { rules, loads, isUnattended, env, alsoReads, allow, ownSettings, sandbox: headless?.sandbox },
      (invocation) =>
        run({ ...invocation, args: [...sessionArguments, ...invocation.args], watchOutput: denied.read }),
    );
  } finally {
    const calls = denied.end({ agent: 'implementer', rules, allow, foreign, takesAllowSetting: true });
    reportDeniedCalls(settings.scope.ui, calls, headless?.onEvent);
  }
}
