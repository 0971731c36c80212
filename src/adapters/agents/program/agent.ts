import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { findClosingMessage } from '../../../core/agents/index.ts';
import type {
  Agent,
  AgentSession,
  HeadlessOutcome,
  HeadlessRunOptions,
} from '../../../core/contracts/index.ts';
import { durationMs, PROMPT_PLACEHOLDER, type AgentEntry } from '../../../core/settings/index.ts';
import type { Variables } from '../../../system/child-environment.ts';
import { digest } from '../../../system/digest.ts';
import { failed } from '../../../system/errors.ts';
import { findProgram } from '../../../system/find-program.ts';
import { lineReader } from '../../../system/line-reader.ts';
import { runAttached, runJob } from '../../../system/process.ts';
import { withScratchFolder } from '../../../system/scratch-folder.ts';
import { linesOf, printable, shorten, singleLine } from '../../../system/text.ts';
import { fillArguments } from './arguments.ts';

/** Names a file with the prompt, for a program that takes none as an argument. */
const PROMPT_FILE_VARIABLE = 'WT_PROMPT_FILE';
const LONGEST_LOGGED_LINE = 2000;
const LONGEST_QUOTE = 200;

export function programAgent(name: string, { command = [], open, headless = [] }: AgentEntry): Agent {
  const installHint = `Install it, or correct agents.${name}.command in your settings, which has one item for each argument.`;
  const locate = async ([program = '']: readonly string[]): Promise<string> => {
    // The path is found first, so that a relative entry of PATH cannot lead to a file of the worktree's.
    const path = await findProgram(program);
    if (path !== null) return path;
    throw failed('agent_missing', `${name} (${program}) is not installed.`, { hint: installHint });
  };
  return {
    installHint,
    isInstalled: async () => (await findProgram(command[0] ?? '')) !== null,
    findMissingProgram: async () => {
      for (const [program] of [command, open ?? [], headless])
        if (program !== undefined && (await findProgram(program)) === null) return program;
      return null;
    },
    // An unknown program is not asked, since it might take `--version` for a prompt.
    version: () => findProgram(command[0] ?? ''),
    async launch(session) {
      const { cwd, prompt, stdout } = session;
      const template = prompt === undefined ? (open ?? command) : command;
      const program = await locate(template);
      return withPromptFile(session, (env) =>
        runAttached(program, fillArguments(template.slice(1), prompt), { cwd, env, stdout }),
      );
    },
    runHeadless: async (session, options) =>
      runUnattended(await locate(headless), headless.slice(1), session, options),
    canResume: () => Promise.resolve(false),
    ask: () => Promise.resolve({ ok: false, reason: `${name} cannot give a validated answer`, costUsd: 0 }),
    account: `program-${digest(name).slice(0, 12)}`,
  };
}

/** Its silence is not watched: a long tool call cannot be told from a hang. */
async function runUnattended(
  program: string,
  template: readonly string[],
  session: AgentSession,
  { timeLimit, onEvent }: HeadlessRunOptions,
): Promise<HeadlessOutcome> {
  const log = (line: string): void => (line.trim() === '' ? undefined : onEvent(line));
  const lines = {
    stdout: lineReader(log, LONGEST_LOGGED_LINE),
    stderr: lineReader(log, LONGEST_LOGGED_LINE),
  };
  const { exitCode, timedOut, stdout, stderr } = await withPromptFile(session, (env) =>
    runJob(program, fillArguments(template, session.prompt), {
      cwd: session.cwd,
      env,
      input: template.includes(PROMPT_PLACEHOLDER) ? undefined : session.prompt,
      timeoutMs: durationMs(timeLimit),
      onOutput: (chunk, stream) => lines[stream].add(chunk),
    }),
  );
  lines.stdout.end();
  lines.stderr.end();
  if (timedOut) return { failure: `it ran past its time limit of ${timeLimit}`, costUsd: 0 };
  if (exitCode === 0) return { failure: null, costUsd: 0, lastMessage: findClosingMessage(stdout) };
  const last = singleLine(linesOf(printable(stderr).trim()).at(-1) ?? '');
  const quote = last === '' ? '' : ` (${shorten(last, LONGEST_QUOTE)})`;
  return { failure: `it exited with code ${exitCode}${quote}`, costUsd: 0 };
}

function withPromptFile<T>(
  { env, prompt = '' }: AgentSession,
  run: (env: Variables) => Promise<T>,
): Promise<T> {
  return withScratchFolder(async (folder) => {
    const file = join(folder, 'prompt.md');
    await writeFile(file, prompt);
    return run({ ...env, [PROMPT_FILE_VARIABLE]: file });
  });
}
