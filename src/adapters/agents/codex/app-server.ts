// Puts questions to `codex app-server`, which starts no session, hook or MCP server for them.
import { failed } from '../../../system/errors.ts';
import { interruption, throwIfInterrupted } from '../../../system/interruption.ts';
import { lineReader } from '../../../system/line-reader.ts';
import { fieldOf, textField, tryJson } from '../../../system/plain-json.ts';
import { exitCodeOf, prepareSpawn } from '../../../system/process.ts';
import { linesOf } from '../../../system/text.ts';
import { briefReason } from '../shared/run-output.ts';
import { configArguments, type CodexConfig } from './config-arguments.ts';

type Call = readonly [method: string, params: object];

const GREETING: Call = ['initialize', { clientInfo: { name: 'wtx', version: '1' } }];
const ANSWER_MS = 60_000;

/** The server drops the questions that are open when its stdin ends, so that stays open until the last answer. */
export async function askAppServer(
  command: string,
  cwd: string,
  config: CodexConfig,
  questions: readonly Call[],
): Promise<unknown[]> {
  const calls = [GREETING, ...questions];
  const { execa } = await import('execa');
  const args = ['app-server', ...configArguments(config)];
  const server = execa(command, args, {
    ...prepareSpawn(command, args, { cwd, env: { NO_COLOR: '1' } }),
    extendEnv: false,
    reject: false,
    timeout: ANSWER_MS,
    cancelSignal: interruption,
  });
  const replies = new Map<unknown, unknown>();
  const reader = lineReader((line) => {
    const reply = tryJson(line);
    if (textField(reply, 'method') === null && reply !== null) replies.set(fieldOf(reply, 'id'), reply);
    if (replies.size === calls.length) server.stdin.end();
  });
  const decoder = new TextDecoder();
  server.stdout.on('data', (chunk: Buffer) => reader.add(decoder.decode(chunk, { stream: true })));
  server.stdin.on('error', () => undefined);
  server.stdin.write(
    calls.map(([method, params], id) => `${JSON.stringify({ id, method, params })}\n`).join(''),
  );
  const ending = await server;
  throwIfInterrupted();
  const exitCode = exitCodeOf(ending, command, { cwd });
  const results = calls.map((_, id) => {
    const result = fieldOf(replies.get(id), 'result');
    if (result !== undefined) return result;
    const refusal = textField(fieldOf(replies.get(id), 'error'), 'message');
    throw unreadableSetup(refusal ?? linesOf(ending.stderr).at(-1) ?? `it exited with code ${exitCode}`);
  });
  return results.slice(1);
}

export function unreadableSetup(reason: string): Error {
  return failed('agent_failed', `Codex could not read its settings: ${briefReason(reason)}`, {
    hint: 'Check them: codex doctor',
  });
}
