// Reads Claude Code's transcripts, which are JSON lines. Its status line loads this, so it stays free of zod.
import { basename, join } from 'node:path';
import { addTokens, amountField, NO_TOKENS } from '../../../core/agents/index.ts';
import type {
  AgentConversation,
  AgentTokens,
  AgentUsageReading,
  TranscriptMark,
} from '../../../core/contracts/index.ts';
import { listFolderOrEmpty } from '../../../system/lenient-reads.ts';
import { fieldOf, listField, textField, tryJson } from '../../../system/plain-json.ts';
import { lastRows, wholeLinesAfter } from '../shared/transcript-file.ts';

/** The tokens that the conversation and its subagents have used since `marks`, and the end of a limit that it met. */
export function readTranscriptUsage(
  { transcript }: AgentConversation,
  marks: readonly TranscriptMark[],
): AgentUsageReading {
  const subagents = join(transcript.replace(/\.jsonl$/, ''), 'subagents');
  const names = listFolderOrEmpty(subagents).filter((name) => name.endsWith('.jsonl'));
  let newTokens = NO_TOKENS;
  let limitEndsAt: string | undefined;
  const moved = [transcript, ...names.map((name) => join(subagents, name))].map((path) => {
    const file = basename(path);
    const start = { file, offset: 0, messageId: '', tokens: NO_TOKENS };
    const mark = { ...(marks.find((each) => each.file === file) ?? start) };
    for (const { lines, end } of wholeLinesAfter(path, mark.offset)) {
      mark.offset = end;
      for (const row of lines.filter((line) => line.includes('"usage"')).map(tryJson)) {
        limitEndsAt = timeOfEpoch(amountField(fieldOf(row, 'quotaLimits'), 'resetsAt')) ?? limitEndsAt;
        const message = readReply(row);
        if (message === null) continue;
        // Each block of a reply is a line of its own, with the reply's usage so far.
        if (message.messageId === mark.messageId) newTokens = addTokens(newTokens, mark.tokens, -1);
        newTokens = addTokens(newTokens, message.tokens);
        Object.assign(mark, message);
      }
    }
    return mark;
  });
  return { newTokens, marks: moved, limitEndsAt };
}

/** The total that Claude Code saves as it exits. */
export function readSavedCost({ transcript }: AgentConversation): number | undefined {
  const saved = lastRows(transcript).findLast((row) => textField(row, 'type') === 'cost-state');
  return amountField(saved, 'totalCostUSD') || undefined;
}

/** When the person interrupted the agent, in milliseconds since 1970, if nothing has been said since. */
export function readInterruptionTime({ transcript }: AgentConversation): number | null {
  const last = lastRows(transcript).findLast((row) => fieldOf(row, 'message') !== undefined);
  const [block] = textField(last, 'type') === 'user' ? listField(fieldOf(last, 'message'), 'content') : [];
  if (!textField(block, 'text')?.startsWith('[Request interrupted by user')) return null;
  return Date.parse(textField(last, 'timestamp') ?? '') || null;
}

export function timeOfEpoch(seconds: number): string | undefined {
  const time = new Date(seconds * 1000);
  return seconds > 0 && !Number.isNaN(time.getTime()) ? time.toISOString() : undefined;
}

function readReply(row: unknown): Pick<TranscriptMark, 'messageId' | 'tokens'> | null {
  const message = fieldOf(row, 'message');
  const messageId = textField(message, 'id');
  if (textField(row, 'type') !== 'assistant' || messageId === null) return null;
  return { messageId, tokens: tokensOfUsage(fieldOf(message, 'usage')) };
}

/** `usage` is the API's, in a reply or in the result of a headless run. */
export function tokensOfUsage(usage: unknown): AgentTokens {
  const count = (name: string): number => amountField(usage, `${name}_tokens`);
  const input = count('input') + count('cache_creation_input');
  return { input, cached: count('cache_read_input'), output: count('output') };
}
