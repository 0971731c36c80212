import { readFileSync } from 'node:fs';
import { hasCode } from './errors.ts';

/** A process ID alone is reused in time. Where the system tells when a process started, the pair is unique. */
export interface ProcessIdentity {
  pid: number;
  startedAt: string | null;
}

export function identifyProcess(pid: number): ProcessIdentity {
  return { pid, startedAt: readStat(pid)?.startedAt ?? null };
}

export function isAlive({ pid, startedAt }: ProcessIdentity): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (!hasCode(error, 'EPERM')) return false;
  }
  const stat = readStat(pid);
  return stat === null || (!stat.isZombie && (startedAt === null || stat.startedAt === startedAt));
}

function readStat(pid: number): { isZombie: boolean; startedAt: string | null } | null {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    // The program's name comes before, in brackets, and may hold anything.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return { isZombie: fields[0] === 'Z', startedAt: fields[19] ?? null };
  } catch {
    return null;
  }
}
