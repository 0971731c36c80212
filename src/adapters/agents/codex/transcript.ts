// Reads Codex's transcripts, which it calls rollouts. Hooks load this, so it stays free of zod.
import { basename } from 'node:path';
import { addTokens, amountField, NO_TOKENS } from '../../../core/agents/index.ts';
import type {
  AgentActivity,
  AgentConversation,
  AgentTokens,
  AgentUsageReading,
  TranscriptMark,
} from '../../../core/contracts/index.ts';
import { fieldOf, textField, tryJson } from '../../../system/plain-json.ts';
import { lastRows, wholeLinesAfter } from '../shared/transcript-file.ts';
import { limitInMessage } from './usage-limit.ts';

/** Each reply has one row with its own tokens. Codex's totals include earlier runs, and are not used. */
export function readCodexUsage(
  { transcript }: AgentConversation,
  marks: readonly TranscriptMark[],
): AgentUsageReading {
  const file = basename(transcript);
  let offset = marks.find((mark) => mark.file === file)?.offset ?? 0;
  let newTokens = NO_TOKENS;
  let limitEndsAt: string | undefined;
  for (const { lines, end } of wholeLinesAfter(transcript, offset)) {
    offset = end;
    for (const row of lines
      .filter((line) => /"(token_usage_record|task_complete)"/.test(line))
      .map(tryJson)) {
      if (textField(row, 'type') === 'token_usage_record')
        newTokens = addTokens(newTokens, codexTokens(fieldOf(payloadOf(row), 'usage')));
      else limitEndsAt = limitInMessage(errorOf(row) ?? '', new Date(timeOf(row)))?.endsAt ?? limitEndsAt;
    }
  }
  return { newTokens, limitEndsAt, marks: [{ file, offset, messageId: '', tokens: NO_TOKENS }] };
}

/** Codex's input includes what was read from the cache. */
export function codexTokens(usage: unknown): AgentTokens {
  const count = (name: string): number => amountField(usage, `${name}_tokens`);
  const cached = count('cached_input');
  return { input: Math.max(0, count('input') - cached), cached, output: count('output') };
}

/** No hook reports a turn that failed, and none is needed for Esc: the transcript has the start and end of each turn. */
export function readTurnActivity({ transcript }: AgentConversation): AgentActivity | null {
  const rows = lastRows(transcript).filter((row) => row !== null);
  const eventOf = (row: unknown): string => textField(payloadOf(row), 'type') ?? '';
  const last = rows.findLast((row) => /^(task_started|task_complete|turn_aborted)$/.test(eventOf(row)));
  // The start of a long turn is no longer among the last rows. Their own times would pass for the answer to a dialog.
  if (last === undefined) return rows.length === 0 ? null : { state: 'busy', since: 0 };
  const since = timeOf(last);
  if (eventOf(last) === 'task_started') return { state: 'busy', since };
  if (eventOf(last) === 'turn_aborted') return { state: 'idle', since };
  const error = errorOf(last);
  const message = error ?? textField(payloadOf(last), 'last_agent_message') ?? undefined;
  const failure = limitInMessage(error ?? '') === undefined ? 'error' : 'limit';
  return { state: 'idle', since, ending: { reason: error === null ? 'done' : failure, message } };
}

/** Whether the model was given the text. */
export function codexTranscriptHas(transcript: string, text: string): boolean | null {
  let isReadable = false;
  for (const { lines } of wholeLinesAfter(transcript, 0)) {
    isReadable = true;
    if (lines.some((line) => line.includes(text) && textField(tryJson(line), 'type') === 'response_item'))
      return true;
  }
  return isReadable ? false : null;
}

/** A person can change who reviews requests in the middle of a session, and each turn notes the choice. */
export function areApprovalsAutomatic(transcript: string | null): boolean {
  let context: string | undefined;
  for (const { lines } of transcript === null ? [] : wholeLinesAfter(transcript, 0))
    context = lines.findLast((line) => line.includes('"type":"turn_context"')) ?? context;
  return (textField(payloadOf(tryJson(context ?? '')), 'approvals_reviewer') ?? 'user') !== 'user';
}

function payloadOf(row: unknown): unknown {
  return fieldOf(row, 'payload');
}

function errorOf(row: unknown): string | null {
  return textField(fieldOf(payloadOf(row), 'error'), 'message');
}

function timeOf(row: unknown): number {
  return Date.parse(textField(row, 'timestamp') ?? '') || 0;
}
