// The adapter for OpenAI's Codex. wtx passes all that it needs as arguments, and never writes Codex's config or trust.
import type { Agent, AgentObserver, AgentScope, AgentSetup } from '../../../core/contracts/index.ts';
import { digest } from '../../../system/digest.ts';
import { findProgram } from '../../../system/find-program.ts';
import { runJob } from '../../../system/process.ts';
import { expandHome } from '../../../system/user-directories.ts';
import { askCodex } from './ask.ts';
import { codexHome, findTerminalConversation } from './find-conversation.ts';
import { launchCodex, runCodexHeadless } from './launch.ts';
import { checkCodexSandbox } from './sandbox.ts';
import { codexTranscriptHas, readCodexUsage, readTurnActivity } from './transcript.ts';
import { abilitiesWithoutHooks, readCodexUserSetup } from './user-setup.ts';

/** Each chooses another sign-in or provider than the stored one. */
const ACCOUNT_VARIABLES = ['CODEX_API_KEY', 'OPENAI_API_KEY', 'OPENAI_BASE_URL'];
const SHORT_JOB = { cwd: '/', timeoutMs: 20_000 };
/** An idle session looks at its queue every ten seconds. */
const QUEUE_DELAY_MS = 10_000;

const codexObserver: AgentObserver = {
  activity: (_pid, conversation) => readTurnActivity(conversation),
  showsDialog: (screen) => /enter(\/esc)? (confirm|continue)/i.test(screen),
  usage: readCodexUsage,
  findConversation: findTerminalConversation,
};

export function codexAgent(scope: AgentScope, configured: AgentSetup): Agent {
  const command = expandHome(configured.command);
  const setup = { ...configured, command, scope };
  const signIn = ACCOUNT_VARIABLES.map((name) => process.env[name] ?? '');
  return {
    installHint: 'Install it: npm install -g @openai/codex',
    isInstalled: async () => (await findProgram(command)) !== null,
    version: async () => {
      const job = await runJob(command, ['--version'], SHORT_JOB);
      return job.exitCode === 0 ? job.stdout.trim().replace(/^codex-cli /, '') : null;
    },
    findInactiveAbilities: async (cwd) => abilitiesWithoutHooks(await readCodexUserSetup(command, cwd)),
    checkSandbox: () => checkCodexSandbox(command),
    launch: (session) => launchCodex(setup, session),
    runHeadless: (session, options) => runCodexHeadless(setup, session, options),
    canResume: ({ transcript }) => Promise.resolve(codexTranscriptHas(transcript, '"role":"user"') === true),
    ask: (question) => askCodex(setup, question),
    account: `codex-${digest(codexHome(), ...signIn).slice(0, 12)}`,
    observer: codexObserver,
    queue: {
      delayMs: QUEUE_DELAY_MS,
      add: async (id, text) =>
        (await runJob(command, ['queue', `--thread=${id}`, `--message=${text}`], SHORT_JOB)).exitCode === 0,
    },
    transcriptHas: (transcript, text) => Promise.resolve(codexTranscriptHas(transcript, text)),
  };
}
