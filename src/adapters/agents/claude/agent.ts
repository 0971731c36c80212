import type { Agent, AgentScope, AgentSetup } from '../../../core/contracts/index.ts';
import { digest } from '../../../system/digest.ts';
import { findProgram } from '../../../system/find-program.ts';
import { runJob } from '../../../system/process.ts';
import { expandHome } from '../../../system/user-directories.ts';
import { askClaude } from './ask.ts';
import { peekClaudeVersion } from './installed-version.ts';
import { conversationHasMessages, launchClaude, runClaudeHeadless } from './launch.ts';
import { escapeMentions } from './mentions.ts';
import { claudeTranscriptHas, postToClaudeInbox } from './messages.ts';
import { findDeniedFiles } from './rules/rules.ts';
import { claudeObserver } from './observer.ts';
import { checkClaudeSandbox } from './sandbox.ts';
import { escapeLeadingSlash } from './typed-commands.ts';

/** Each chooses another sign-in or provider than the stored one. */
const ACCOUNT_VARIABLES = [
  'CLAUDE_CONFIG_DIR',
  'CLAUDE_CODE_OAUTH_TOKEN',
  'ANTHROPIC_API_KEY',
  'ANTHROPIC_AUTH_TOKEN',
  'ANTHROPIC_BASE_URL',
  'CLAUDE_CODE_USE_BEDROCK',
  'CLAUDE_CODE_USE_VERTEX',
];

export function claudeAgent(scope: AgentScope, configured: AgentSetup = scope.settings.agent): Agent {
  const command = expandHome(configured.command);
  const own = { ...scope, settings: { ...scope.settings, agent: { ...scope.settings.agent, command } } };
  const settings = { ...configured, command, scope: own };
  return {
    installHint: 'Install it: npm install -g @anthropic-ai/claude-code',
    isInstalled: async () => (await findProgram(settings.command)) !== null,
    version: async () => {
      const job = await runJob(settings.command, ['--version'], { cwd: '/', timeoutMs: 20_000 });
      return job.exitCode === 0 ? job.stdout.trim() : null;
    },
    peekVersion: () => peekClaudeVersion(settings.command),
    launch: (session) => launchClaude(settings, withSafePrompt(session)),
    runHeadless: (session, options) => runClaudeHeadless(settings, withSafePrompt(session), options),
    checkSandbox: checkClaudeSandbox,
    canResume: conversationHasMessages,
    ask: (question) => askClaude(settings, withSafePrompt(question)),
    findDeniedFiles: (place, paths) => findDeniedFiles(scope, place, paths),
    account: `claude-${digest(...ACCOUNT_VARIABLES.map((name) => process.env[name] ?? '')).slice(0, 12)}`,
    observer: claudeObserver,
    postToInbox: postToClaudeInbox,
    transcriptHas: claudeTranscriptHas,
  };
}

function withSafePrompt<T extends { cwd: string; prompt?: string }>(run: T): T {
  return run.prompt === undefined
    ? run
    : { ...run, prompt: escapeLeadingSlash(escapeMentions(run.prompt, run.cwd)) };
}
