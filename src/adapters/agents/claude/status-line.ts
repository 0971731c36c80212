// Claude Code tells only its status line what an interactive session has cost. The hook loads this, so it has no zod.
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { amountField } from '../../../core/agents/index.ts';
import type {
  AgentConversation,
  AgentSession,
  AgentUsageReading,
  TranscriptMark,
} from '../../../core/contracts/index.ts';
import { selfCommand } from '../../../system/installation.ts';
import { readSmallTextOrEmpty } from '../../../system/lenient-reads.ts';
import { fieldOf, textField, tryJson } from '../../../system/plain-json.ts';
import { shellWord } from '../../../system/text.ts';
import { readTranscriptUsage, timeOfEpoch } from './transcript.ts';

/**
 * The `statusLine` of the settings that wtx gives a session. It replaces the person's own, so it runs that one too,
 * with the same input and without waiting for wtx. Where there is none, wtx shows its own line.
 */
export function statusLineFor(session: AgentSession): object {
  const hook = `${selfCommand.map(shellWord).join(' ')} __hook usage`;
  const theirs = findOwnStatusLine(session);
  const command = textField(theirs, 'command');
  if (theirs === undefined || !command) return { type: 'command', command: `exec ${hook} --print` };
  const input = `printf '%s\\n' "$wtx_input"`;
  const lines = [
    'wtx_input=$(cat)',
    `(${input} | ${hook}) >/dev/null 2>&1 &`,
    `${input} | eval ${shellWord(command)}`,
  ];
  return { ...theirs, type: 'command', command: lines.join('\n') };
}

/** Null for input that names no conversation. */
export function readStatusLineInput(
  input: unknown,
): { conversation: AgentConversation; read: (marks: readonly TranscriptMark[]) => AgentUsageReading } | null {
  const [id, transcript] = [textField(input, 'session_id'), textField(input, 'transcript_path')];
  if (!id || !transcript) return null;
  const conversation = { id, transcript };
  const read = (marks: readonly TranscriptMark[]): AgentUsageReading => {
    const fromTranscript = readTranscriptUsage(conversation, marks);
    const cost = fieldOf(input, 'cost');
    return {
      ...fromTranscript,
      totalUsd: cost === undefined ? undefined : amountField(cost, 'total_cost_usd'),
      limitEndsAt: fromTranscript.limitEndsAt ?? endOfReachedLimit(fieldOf(input, 'rate_limits')),
    };
  };
  return { conversation, read };
}

export function claudeUserPath(...parts: string[]): string {
  return resolve(process.env.CLAUDE_CONFIG_DIR || join(homedir(), '.claude'), ...parts);
}

/** The first that Claude Code would have used. Someone else's code has no say. */
function findOwnStatusLine({ cwd, foreign }: AgentSession): object | undefined {
  const ofFolder = foreign
    ? []
    : ['settings.local.json', 'settings.json'].map((name) => join(cwd, '.claude', name));
  return [...ofFolder, claudeUserPath('settings.json')]
    .map((file) => fieldOf(tryJson(readSmallTextOrEmpty(file)), 'statusLine'))
    .find((line): line is object => typeof line === 'object' && line !== null);
}

function endOfReachedLimit(limits: unknown): string | undefined {
  const reached = ['five_hour', 'seven_day']
    .map((name) => fieldOf(limits, name))
    .filter((limit) => amountField(limit, 'used_percentage') >= 100);
  return timeOfEpoch(Math.max(0, ...reached.map((limit) => amountField(limit, 'resets_at'))));
}
