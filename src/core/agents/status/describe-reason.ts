import type { AgentReason } from '../../worktrees/index.ts';
import type { AgentStatus } from './agent-status.ts';

const WORDS: Record<AgentReason, string> = {
  done: 'done',
  permission: 'asks permission',
  question: 'asks a question',
  plan: 'has a plan to approve',
  limit: 'at its usage limit',
  error: 'stopped by an error',
  interrupted: 'interrupted',
};
const DAY_MS = 86_400_000;

/** What an agent is doing, in a few words, such as `at its usage limit until 17:40`. */
export function describeAgentReason({
  reason,
  resumesAt,
  gates,
}: Pick<AgentStatus, 'reason' | 'resumesAt'> & Partial<Pick<AgentStatus, 'gates'>>): string {
  if (reason === null) return 'working';
  if (reason === 'error' && gates?.state === 'failed') return 'fails its gates';
  if (reason === 'error' && gates?.state === 'not_run') return 'its gates could not run';
  return resumesAt === null ? WORDS[reason] : `${WORDS[reason]} until ${formatClockTime(resumesAt)}`;
}

/** In local time, with the day if that is not within the next 24 hours. */
export function formatClockTime(iso: string): string {
  const time = new Date(iso);
  const clock = time.toTimeString().slice(0, 5);
  return time.getTime() - Date.now() < DAY_MS ? clock : `${time.toDateString().slice(0, 3)} ${clock}`;
}
