import type {
  AgentConversation,
  AgentSession,
  HeadlessOutcome,
  HeadlessRunOptions,
} from '../../../core/contracts/index.ts';
import { durationMs } from '../../../core/settings/index.ts';
import { readText } from '../../../system/files.ts';
import { runAttached, runJob } from '../../../system/process.ts';
import { hooksFor } from './registered-hooks.ts';
import { CLAUDE_PRINTED_NO_RESULT, readClaudeResult, streamEventReader } from './run-result.ts';
import type { ClaudeSetup } from './run-settings.ts';
import { removePlaceholders } from './sandbox-placeholders.ts';
import { withSessionSettings } from './session-settings.ts';
import { watchForSilence } from './silence.ts';
import { statusLineFor } from './status-line.ts';

export async function launchClaude(settings: ClaudeSetup, session: AgentSession): Promise<number> {
  const { cwd, prompt, stdout } = session;
  await removePlaceholders(cwd);
  const request = { settings, session, headless: null, ownSettings: ownSettings(session, false) };
  return withSessionSettings(request, ({ args, env }) => {
    // After `--` the prompt cannot be taken for a flag, or be swallowed by one that takes a list.
    const promptArguments = prompt === undefined ? [] : ['--', prompt];
    const allArguments = [...sessionArguments(settings, session), ...args, ...promptArguments];
    return runAttached(settings.command, allArguments, { cwd, env, stdout });
  });
}

export async function runClaudeHeadless(
  settings: ClaudeSetup,
  session: AgentSession,
  options: HeadlessRunOptions,
): Promise<HeadlessOutcome> {
  const headlessArguments = [
    ...['--print', '--output-format', 'stream-json', '--verbose'],
    ...['--max-budget-usd', String(options.costLimitUsd)],
    ...sessionArguments(settings, session),
  ];
  const request = { settings, session, headless: options, ownSettings: ownSettings(session, true) };
  const silence = watchForSilence(options.silence);
  const readEvents = {
    stdout: streamEventReader(options.onEvent, silence.follow),
    stderr: streamEventReader(options.onEvent),
  };
  const job = await withSessionSettings(request, ({ args, env, watchOutput }) =>
    runJob(settings.command, [...headlessArguments, ...args], {
      cwd: session.cwd,
      env,
      input: session.prompt,
      timeoutMs: durationMs(options.timeLimit),
      signal: silence.signal,
      onOutput: (chunk, stream) => {
        readEvents[stream](chunk);
        if (stream !== 'stdout') return;
        watchOutput(chunk);
        silence.hear();
      },
    }),
  ).finally(silence.stop);
  const { failure, costUsd, limit, lastMessage } = readClaudeResult(job, options.timeLimit);
  if (silence.signal.aborted) return { failure: 'it went silent', wentSilent: true, costUsd };
  // The work is judged by the files, so a clean exit needs no closing message.
  return { failure: failure === CLAUDE_PRINTED_NO_RESULT ? null : failure, costUsd, limit, lastMessage };
}

/** `--resume` fails for a session in which nothing was said. */
export async function conversationHasMessages({ transcript }: AgentConversation): Promise<boolean> {
  return (await readText(transcript))?.includes('"type":"user"') ?? false;
}

function sessionArguments(settings: ClaudeSetup, session: AgentSession): string[] {
  const { resume, name } = session;
  const model = settings.models.implementer;
  return [
    ...(model === null ? [] : ['--model', model]),
    ...(name === undefined ? [] : ['--name', name]),
    ...(resume === undefined ? [] : ['--resume', resume]),
  ];
}

function ownSettings(session: AgentSession, isHeadless: boolean): Record<string, unknown> {
  return {
    hooks: hooksFor(session.guarded ?? false, isHeadless),
    statusLine: isHeadless ? undefined : statusLineFor(session),
  };
}
