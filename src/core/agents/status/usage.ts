// What a worktree's agent has used. Its status line writes here, so this stays free of zod.
//
// An agent reports each conversation's running total, and only the increase is new. The totals and what has been
// counted are in one file, so a write that is lost to another process is made up for by the next, and needs no lock.
import { join } from 'node:path';
import { fieldOf, listField, peekJson, replaceJson, textField } from '../../../system/plain-json.ts';
import type { AgentTokens, AgentUsageReading, TranscriptMark } from '../../contracts/index.ts';

export const AGENT_USAGE_FILE = 'agent-usage.json';
const FORMAT = 1;

export interface AgentUsage {
  /** What interactive sessions have cost, in US dollars. The task holds the cost of headless runs. */
  interactiveUsd: number;
  tokens: AgentTokens;
  limitEndsAt: string | null;
  conversations: CountedConversation[];
}

interface CountedConversation {
  id: string;
  /** The launch that last reported `totalUsd`. */
  launchId: string;
  totalUsd: number;
  marks: TranscriptMark[];
}

interface UsageSource {
  launchId: string;
  conversationId: string;
  isInteractive: boolean;
}

/** All zero if the file is missing or damaged. */
export function readAgentUsage(folder: string): AgentUsage {
  const document = peekJson(join(folder, AGENT_USAGE_FILE));
  const stored = fieldOf(document, 'format') === FORMAT ? document : null;
  return {
    interactiveUsd: amountField(stored, 'interactiveUsd'),
    tokens: tokensField(stored),
    limitEndsAt: textField(stored, 'limitEndsAt'),
    conversations: listField(stored, 'conversations').map((each) => ({
      id: textField(each, 'id') ?? '',
      launchId: textField(each, 'launchId') ?? '',
      totalUsd: amountField(each, 'totalUsd'),
      marks: listField(each, 'marks').map((mark) => ({
        file: textField(mark, 'file') ?? '',
        offset: amountField(mark, 'offset'),
        messageId: textField(mark, 'messageId') ?? '',
        tokens: tokensField(mark),
      })),
    })),
  };
}

/** Adds what `read` finds since the conversation was last read, and returns the cost that is new. */
export function countAgentUsage(
  folder: string,
  { launchId, conversationId: id, isInteractive }: UsageSource,
  read: (marks: readonly TranscriptMark[]) => AgentUsageReading,
): number {
  const usage = readAgentUsage(folder);
  const counted = usage.conversations.find((each) => each.id === id) ?? {
    id,
    launchId,
    totalUsd: 0,
    marks: [],
  };
  const { totalUsd, newTokens, marks = counted.marks, limitEndsAt = usage.limitEndsAt } = read(counted.marks);
  const increase = Math.max(0, (totalUsd ?? 0) - counted.totalUsd);
  // A killed agent saves no total, so its next launch starts from a lower one. Within a launch, a lower one is late.
  const isNewTotal = totalUsd !== undefined && (increase > 0 || counted.launchId !== launchId);
  const conversation = { ...counted, marks, ...(isNewTotal ? { launchId, totalUsd } : {}) };
  const next: AgentUsage = {
    interactiveUsd: usage.interactiveUsd + (isInteractive ? increase : 0),
    tokens: newTokens ? addTokens(usage.tokens, newTokens) : usage.tokens,
    limitEndsAt,
    conversations: [...usage.conversations.filter((each) => each.id !== id), conversation],
  };
  if (JSON.stringify(next) !== JSON.stringify(usage))
    replaceJson(join(folder, AGENT_USAGE_FILE), FORMAT, next);
  return increase;
}

/** All that agents have cost on a branch, in US dollars, and the tokens that they have used. */
export function branchSpending(
  folder: string,
  task: { costUsd: number; tokens?: AgentTokens } | null,
): { costUsd: number; tokens: AgentTokens } {
  const { interactiveUsd, tokens } = readAgentUsage(folder);
  return {
    costUsd: (task?.costUsd ?? 0) + interactiveUsd,
    tokens: addTokens(tokens, task?.tokens ?? NO_TOKENS),
  };
}

export const NO_TOKENS: AgentTokens = { input: 0, cached: 0, output: 0 };

export function addTokens(to: AgentTokens, more: AgentTokens, times = 1): AgentTokens {
  return {
    input: to.input + times * more.input,
    cached: to.cached + times * more.cached,
    output: to.output + times * more.output,
  };
}

/** Zero for anything but a positive number. */
export function amountField(value: unknown, name: string): number {
  const field = fieldOf(value, name);
  return typeof field === 'number' && field > 0 && Number.isFinite(field) ? field : 0;
}

function tokensField(value: unknown): AgentTokens {
  const amount = (name: string): number => amountField(fieldOf(value, 'tokens'), name);
  return { input: amount('input'), cached: amount('cached'), output: amount('output') };
}
