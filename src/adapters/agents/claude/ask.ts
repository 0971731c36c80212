import * as z from 'zod';
import type { AgentAnswer, AgentQuestion } from '../../../core/contracts/index.ts';
import { durationMs, type Settings } from '../../../core/settings/index.ts';
import { run, runJob } from '../../../system/process.ts';
import { singleLine } from '../../../system/text.ts';
import { readClaudeResult } from './run-result.ts';

const ACCESS_FLAGS = {
  read: ['--tools', 'Read,Grep,Glob'],
  edit: ['--tools', 'Read,Grep,Glob,Edit,Write', '--permission-mode', 'acceptEdits'],
} as const;

/** Headless, Claude Code asks for no trust and would run the hooks and MCP servers that the folder names. */
export const IGNORE_FOLDER_SETTINGS = ['--setting-sources', 'user', '--strict-mcp-config'];

const helpTexts = new Map<string, Promise<string>>();

export async function askClaude<T>(
  settings: Settings['agent'],
  question: AgentQuestion<T>,
): Promise<AgentAnswer<T>> {
  const { cwd, env, prompt } = question;
  const args = await argumentsFor(settings, question);
  const timeoutMs = durationMs(settings.timeout);
  const result = await runJob(settings.command, args, { cwd, env, input: prompt, timeoutMs });

  const { costUsd, failure, structuredOutput } = readClaudeResult(result, settings.timeout);
  if (failure !== null) return { ok: false, reason: failure, costUsd };
  // A model that never gives its answer still ends with exit code 0.
  if (structuredOutput === undefined) return { ok: false, reason: 'it ended without an answer', costUsd };
  const answer = question.answer.safeParse(structuredOutput);
  if (answer.success) return { ok: true, value: answer.data, costUsd };
  const reason = `its answer was malformed: ${singleLine(z.prettifyError(answer.error))}`;
  return { ok: false, reason, costUsd };
}

async function argumentsFor<T>(settings: Settings['agent'], question: AgentQuestion<T>): Promise<string[]> {
  const model = settings.models[question.role];
  const isRestricted = question.foreign === true && (await hasFlag(settings.command, '--restricted'));
  return [
    '--print',
    ...['--output-format', 'json', '--no-session-persistence'],
    ...['--json-schema', JSON.stringify(z.toJSONSchema(question.answer, { io: 'input', target: 'draft-7' }))],
    ...(model === null ? [] : ['--model', model]),
    ...IGNORE_FOLDER_SETTINGS,
    ...(isRestricted ? ['--restricted'] : []),
    ...ACCESS_FLAGS[question.access],
    ...(question.alsoReads ?? []).flatMap((folder) => ['--add-dir', folder]),
  ];
}

async function hasFlag(command: string, flag: string): Promise<boolean> {
  const help = helpTexts.get(command) ?? run(command, ['--help'], { cwd: '/' }).then(({ stdout }) => stdout);
  helpTexts.set(command, help);
  return (await help).includes(flag);
}
