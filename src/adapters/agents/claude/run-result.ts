// What a headless run of Claude Code prints: its events as they come, then its result.
import * as z from 'zod';
import type { AgentTokens, ReachedLimit } from '../../../core/contracts/index.ts';
import { lineReader } from '../../../system/line-reader.ts';
import { tryJson } from '../../../system/plain-json.ts';
import type { JobResult } from '../../../system/process.ts';
import { linesOf } from '../../../system/text.ts';
import { briefReason, logDetail, LONGEST_LOGGED_TEXT } from '../shared/run-output.ts';
import { timeOfEpoch, tokensOfUsage } from './transcript.ts';

export interface ClaudeRunResult {
  costUsd: number;
  tokens: AgentTokens;
  /** Why the run failed, to follow "because". Null if it did not. */
  failure: string | null;
  structuredOutput: unknown;
  lastMessage?: string;
  limit?: ReachedLimit;
}

export const CLAUDE_PRINTED_NO_RESULT = 'Claude Code printed no result';

const resultMessage = z.object({
  is_error: z.boolean(),
  subtype: z.string().optional(),
  result: z.string().optional(),
  total_cost_usd: z.number().nonnegative().catch(0),
  usage: z.unknown().optional(),
  structured_output: z.unknown().optional(),
  api_error_status: z.unknown().optional(),
});
type ResultMessage = z.infer<typeof resultMessage>;

/** Reads how a headless run ended. Its result is the last line of stdout, in `json` and `stream-json` alike. */
export function readClaudeResult(job: JobResult, timeLimit: string): ClaudeRunResult {
  const message = parseResult(linesOf(job.stdout).at(-1) ?? '') ?? parseResult(job.stdout);
  return {
    costUsd: message?.total_cost_usd ?? 0,
    tokens: tokensOfUsage(message?.usage),
    failure: failureOf(job, message, timeLimit),
    structuredOutput: message?.structured_output ?? undefined,
    lastMessage: message?.result,
    limit:
      message?.is_error && message.api_error_status === TOO_MANY_REQUESTS ? limitIn(job.stdout) : undefined,
  };
}

const TOO_MANY_REQUESTS = 429;
const refusal = z.object({
  rate_limit_info: z.object({ status: z.literal('rejected'), resetsAt: z.number() }),
});

/** Only a subscription's limit has a time. Events that allow a request have one too, and are no limit. */
function limitIn(stdout: string): ReachedLimit {
  const last = linesOf(stdout).findLast((line) => line.includes('"type":"rate_limit_event"'));
  const resetsAt = refusal.safeParse(tryJson(last ?? '')).data?.rate_limit_info.resetsAt;
  return { endsAt: timeOfEpoch(resetsAt ?? 0) ?? null };
}

function failureOf(job: JobResult, message: ResultMessage | null, timeLimit: string): string | null {
  if (job.timedOut) return `it ran past its time limit of ${timeLimit}`;
  if (message?.subtype === 'error_max_budget_usd') return 'it reached its cost limit';
  if (message?.is_error)
    return `Claude Code reported: ${briefReason(message.result ?? message.subtype ?? 'an error')}`;
  if (job.exitCode !== 0)
    return `Claude Code exited with code ${job.exitCode}: ${briefReason(job.stderr || job.stdout)}`;
  return message === null ? CLAUDE_PRINTED_NO_RESULT : null;
}

function parseResult(text: string): ResultMessage | null {
  const printed = tryJson(text);
  // With `verbose` in the user's settings, the `json` format is an array of every message.
  return resultMessage.safeParse(Array.isArray(printed) ? printed.at(-1) : printed).data ?? null;
}

const block = z.object({
  text: z.string().optional(),
  name: z.string().optional(),
  input: z.record(z.string(), z.unknown()).optional(),
  is_error: z.boolean().optional(),
  content: z.unknown().optional(),
});
const event = z.object({
  type: z.enum(['assistant', 'user']),
  message: z.object({ content: z.array(block) }),
});

/**
 * Turns the chunks of a `stream-json` run into lines for people. `onParsed` gets each event too, since a line can be
 * megabytes long and a second reader would hold a second copy.
 */
export function streamEventReader(
  say: (line: string) => void,
  onParsed?: (event: unknown) => void,
): (chunk: string) => void {
  return lineReader((line) => {
    const printed = tryJson(line);
    onParsed?.(printed);
    for (const words of describeEvent(line, printed)) say(words);
  }).add;
}

function describeEvent(line: string, printed: unknown): string[] {
  if (printed === null) return line.trim() === '' ? [] : [logDetail(line)];
  const { data } = event.safeParse(printed);
  return (data?.message.content ?? []).flatMap(({ text, name, input, is_error: isError, content }) => {
    if (name !== undefined) return [`> ${name} ${logDetail(input?.command ?? input?.file_path ?? input)}`];
    if (isError) return [`! ${logDetail(content)}`];
    return data?.type === 'assistant' && text ? [text.slice(0, LONGEST_LOGGED_TEXT)] : [];
  });
}
