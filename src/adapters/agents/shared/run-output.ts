// Turns what a headless run prints into reasons, lines for its log, and validated answers.
import * as z from 'zod';
import type { AgentAnswer, AgentTokens } from '../../../core/contracts/index.ts';
import { singleLine } from '../../../system/text.ts';

const LONGEST_REASON = 300;
const LONGEST_DETAIL = 500;
export const LONGEST_LOGGED_TEXT = 20_000;

export function briefReason(text: string): string {
  return singleLine(text).slice(0, LONGEST_REASON) || 'no reason given';
}

export function logDetail(value: unknown = ''): string {
  return singleLine(typeof value === 'string' ? value : JSON.stringify(value)).slice(0, LONGEST_DETAIL);
}

/** A model that never gives its answer still ends with exit code 0. `given` is then undefined. */
export function validateAnswer<T>(
  schema: z.ZodType<T>,
  given: unknown,
  spent: { costUsd: number; tokens?: AgentTokens },
): AgentAnswer<T> {
  if (given === undefined) return { ok: false, reason: 'it ended without an answer', ...spent };
  const answer = schema.safeParse(given);
  if (answer.success) return { ok: true, value: answer.data, ...spent };
  const reason = `its answer was malformed: ${singleLine(z.prettifyError(answer.error))}`;
  return { ok: false, reason, ...spent };
}
