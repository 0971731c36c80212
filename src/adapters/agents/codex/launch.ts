// An implementing session of Codex, in a terminal or headless.
import { tmpdir } from 'node:os';
import type { AgentSession, HeadlessOutcome, HeadlessRunOptions } from '../../../core/contracts/index.ts';
import { childEnvironment, type Variables } from '../../../system/child-environment.ts';
import { runAttached } from '../../../system/process.ts';
import { wtxMcpServer } from '../shared/wtx-mcp-server.ts';
import { configArguments, type CodexConfig } from './config-arguments.ts';
import { runCodexExec } from './exec.ts';
import { listConversationsSince } from './find-conversation.ts';
import { isolatedConfig, unattendedConfig, type CodexSetup } from './isolation.ts';
import { CODEX_HOOKS, hookVariables } from './registered-hooks.ts';
import { permissionsForResuming } from './resumed-permissions.ts';
import { removingPlaceholders } from './sandbox-placeholders.ts';
import { withCodexSandbox } from './sandbox.ts';
import { readCodexUserSetup } from './user-setup.ts';

const COMMENT_TOOL = 'comment_on_ticket';
const TOOL_RULE = /^mcp__wtx(?:__(\w+|\*))?$/;

export async function launchCodex(setup: CodexSetup, session: AgentSession): Promise<number> {
  const { cwd, prompt, resume, stdout, foreign } = session;
  const isolation = foreign
    ? await isolatedConfig(setup, await readCodexUserSetup(setup.command, cwd), session)
    : {};
  const permissions = resume === undefined ? {} : await permissionsForResuming(setup.command, session);
  const args = [
    ...(resume === undefined ? [] : ['resume']),
    // In Codex's shared server, the hooks would lack this launch's variables, and the session would outlive `wt stop`.
    '--no-daemon',
    // Without it, a conversation that is resumed after `wt rename` asks which folder to use.
    `--cd=${cwd}`,
    ...sessionArguments(setup),
    ...configArguments({
      ...isolation,
      ...permissions,
      'mcp_servers.wtx': mcpServerConfig(setup, session, null),
    }),
    // After `--` the prompt cannot be taken for a flag or a subcommand.
    ...['--', resume, prompt].filter((word) => word !== undefined),
  ];
  // These are the folders that Codex's usual sandbox may write.
  return removingPlaceholders({ writable: [cwd, '/tmp', tmpdir()] }, () =>
    runAttached(setup.command, args, { cwd, env: sessionVariables(session), stdout }),
  );
}

/** Codex reports no cost, so the cost limit cannot hold. The time limit and the watch for silence do. */
export async function runCodexHeadless(
  setup: CodexSetup,
  session: AgentSession,
  options: HeadlessRunOptions,
): Promise<HeadlessOutcome> {
  const { cwd, prompt = '', resume } = session;
  const user = await readCodexUserSetup(setup.command, cwd);
  const config = {
    ...(await isolatedConfig(setup, user, session)),
    ...unattendedConfig(user, { wtx: mcpServerConfig(setup, session, options) }),
  };
  const { failure, wentSilent, limit, lastMessage } = await withCodexSandbox(
    setup,
    user,
    { ...session, sandbox: options.sandbox },
    (sandbox) =>
      runCodexExec(setup.command, {
        cwd,
        env: sessionVariables(session),
        args: [...sessionArguments(setup), ...configArguments({ ...config, ...sandbox })],
        prompt,
        resume,
        timeLimit: options.timeLimit,
        silence: options.silence,
        say: options.onEvent,
        onProgress: user.hooks === 'trusted' ? undefined : conversationReporter(session, options),
      }),
  );
  return { failure, wentSilent, limit, lastMessage, costUsd: 0 };
}

/** Stands in for the hook that would name the conversation. Codex writes a new one's file soon after its first event. */
function conversationReporter(
  { resume }: AgentSession,
  { onConversation }: HeadlessRunOptions,
): (id: string) => void {
  const startedAt = Date.now();
  let isReported = false;
  return (id) => {
    if (isReported) return;
    const found = id === resume ? { id } : listConversationsSince(startedAt).find((each) => each.id === id);
    isReported = found !== undefined;
    if (found !== undefined) onConversation?.(found);
  };
}

function sessionArguments({ models: { implementer: model } }: CodexSetup): string[] {
  return [...(model === null ? [] : [`--model=${model}`]), ...configArguments(CODEX_HOOKS)];
}

function sessionVariables({ env, guarded = false }: AgentSession): Variables {
  return { ...env, ...hookVariables(guarded) };
}

/** Codex runs the tools that only read without asking. With nobody to ask, it cancels any other that is not approved here. */
function mcpServerConfig(
  setup: CodexSetup,
  session: AgentSession,
  headless: HeadlessRunOptions | null,
): CodexConfig {
  const rules = headless === null ? [] : setup.headless.allow.map((rule) => TOOL_RULE.exec(rule));
  const allowed = rules.flatMap((rule) => (rule === null ? [] : [rule[1] ?? '*']));
  const ownTicket = allowed.some((tool) => tool === '*' || tool === COMMENT_TOOL)
    ? undefined
    : headless?.ownTicket;
  const approved = [...allowed.filter((tool) => tool !== '*'), ...(ownTicket ? [COMMENT_TOOL] : [])];
  return {
    ...wtxMcpServer(ownTicket, headless !== null),
    enabled: true,
    // Codex gives a server only the variables that are named. Their values, such as a tracker's key, are no arguments.
    env_vars: Object.keys(childEnvironment(session.env)),
    default_tools_approval_mode: allowed.includes('*') ? 'approve' : undefined,
    tools: Object.fromEntries(approved.map((tool) => [tool, { approval_mode: 'approve' }])),
  };
}
