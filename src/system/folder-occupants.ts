import { basename } from 'node:path';
import { isWithin } from './files.ts';
import { sleep } from './interruption.ts';
import { listProcesses, type RunningProcess } from './process-table.ts';

export interface Occupant {
  pid: number;
  program: string;
}

const SHELL = /^-?(sh|bash|zsh|fish|dash|ksh|csh|tcsh|nu|pwsh|elvish)$/;
/** A prompt or an editor runs git for a moment in every folder that it shows. */
const GIT_PATIENCE_MS = 2000;
const PAUSE_MS = 100;

/** Picks the processes that do not count as occupants, because the caller ends them itself. */
type Exemption = (table: readonly RunningProcess[]) => Promise<readonly RunningProcess[]>;

/**
 * The processes that work inside a folder, apart from this command's own, idle shells and the exempt. It also returns
 * the list of all processes that it saw last, which is slow to make.
 */
export async function occupantsOf(
  folder: string,
  findExempt: Exemption,
): Promise<{ occupants: Occupant[]; table: RunningProcess[] }> {
  let table = await listProcesses();
  let occupants = await occupantsAmong(table, folder, findExempt);
  for (let waited = 0; occupants.length > 0; waited += PAUSE_MS) {
    const mayPass = occupants.every(({ program }) => program === 'git');
    if (waited >= (mayPass ? GIT_PATIENCE_MS : PAUSE_MS)) break;
    await sleep(PAUSE_MS);
    table = await listProcesses();
    occupants = await occupantsAmong(table, folder, findExempt);
  }
  return { occupants, table };
}

async function occupantsAmong(
  all: readonly RunningProcess[],
  folder: string,
  findExempt: Exemption,
): Promise<Occupant[]> {
  const inside = all.filter(({ cwd }) => cwd !== null && isWithin(folder, cwd));
  const byPid = new Map(all.map((running) => [running.pid, running]));
  const lineage = (pid: number): number[] => {
    const parent = byPid.get(pid)?.parent;
    return parent === undefined || parent === pid ? [pid] : [pid, ...lineage(parent)];
  };
  const own = new Set([...lineage(process.pid), ...pipelineOf(byPid, inside)]);
  const others = inside
    .filter((running) => !own.has(running.pid) && !lineage(running.pid).includes(process.pid))
    .filter((running) => running.argv().length > 0 && !isIdle(running));
  const exempt = others.length === 0 ? [] : await findExempt(all);
  return others
    .filter((running) => !exempt.includes(running))
    .map((running) => ({ pid: running.pid, program: programOf(running) }));
}

/** The other commands of `a | wtx | b`: joined to it by pipes, or put in one job with it by a shell. */
function pipelineOf(byPid: ReadonlyMap<number, RunningProcess>, others: RunningProcess[]): number[] {
  const self = byPid.get(process.pid);
  if (self === undefined) return [];
  const isJob = self.group !== byPid.get(self.parent)?.group;
  const members = new Set([self, ...others.filter(({ group }) => isJob && group === self.group)]);
  for (const member of members) {
    for (const other of others) if (feeds(member, other) || feeds(other, member)) members.add(other);
  }
  return [...members].map(({ pid }) => pid);
}

function feeds(writer: RunningProcess, reader: RunningProcess): boolean {
  const input = reader.pipe(0);
  return input !== null && (input === writer.pipe(1) || input === writer.pipe(2));
}

/** A shell that runs no script does nothing by itself, and tmux only remembers where it was started. */
export function isIdle(running: RunningProcess): boolean {
  const program = programOf(running);
  if (/^tmux:?$/.test(program)) return true;
  const [, ...args] = running.argv();
  const isOption = (arg: string, index: number): boolean =>
    (arg.startsWith('-') && !/^-[a-z]*c/.test(arg)) ||
    /^--(rcfile|init-file|init-command)$/.test(args[index - 1] ?? '');
  return SHELL.test(program) && running.hasTerminal && args.every(isOption);
}

/** A process's program name, without its arguments, which may hold a secret. */
export function programOf(running: RunningProcess): string {
  return basename(running.argv()[0] ?? '').split(' ')[0] ?? '';
}
