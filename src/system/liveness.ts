import { readFileSync } from 'node:fs';
import { hasCode } from './errors.ts';
import { unlessUnreadable } from './lenient-reads.ts';

/** A process ID alone is reused in time. Where the system tells when a process started, the pair is unique. */
export interface ProcessIdentity {
  pid: number;
  startedAt: string | null;
}

export interface ProcessStat extends ProcessIdentity {
  parent: number;
  group: number;
  hasTerminal: boolean;
}

export function identifyProcess(pid: number): ProcessIdentity {
  return { pid, startedAt: readProcessStat(pid)?.startedAt ?? null };
}

export function isAlive({ pid, startedAt }: ProcessIdentity): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (!hasCode(error, 'EPERM')) return false;
  }
  const stat = readProcessStat(pid);
  return stat === null || (!stat.isZombie && (startedAt === null || stat.startedAt === startedAt));
}

/** What `/proc` says of a process. Null if it has ended, or the system has no `/proc`. */
export function readProcessStat(pid: number): (ProcessStat & { isZombie: boolean }) | null {
  const stat = unlessUnreadable(() => readFileSync(`/proc/${pid}/stat`, 'utf8'));
  if (stat === null) return null;
  // The program's name comes before, in brackets, and may hold anything.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const [state, parent, group, , terminal] = fields;
  return {
    pid,
    isZombie: state === 'Z',
    parent: Number(parent),
    group: Number(group),
    hasTerminal: terminal !== '0',
    startedAt: fields[19] ?? null,
  };
}
