import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { failed } from './errors.ts';
import { unlessUnreadable } from './lenient-reads.ts';
import { readProcessStat, type ProcessStat } from './liveness.ts';
import { run } from './process.ts';
import { linesOf } from './text.ts';

export interface RunningProcess extends ProcessStat {
  /** Null where it is another user's, and so not ours to see. */
  cwd: string | null;
  argv: () => string[];
  /** The variables that it was started with. Empty where they are not ours to see. */
  environment: () => Promise<ReadonlyMap<string, string>>;
  /** The pipe behind a file descriptor, where the system tells. */
  pipe: (descriptor: 0 | 1 | 2) => string | null;
}

/** Every process that this user can see. */
export async function listProcesses(): Promise<RunningProcess[]> {
  return existsSync('/proc/self/stat') ? listFromProc() : listFromLsof();
}

/** The children of the processes, their children, and so on. */
export function descendantsOf(
  table: readonly RunningProcess[],
  ancestors: readonly RunningProcess[],
): RunningProcess[] {
  const family = new Set(ancestors);
  for (const { pid } of family) for (const other of table) if (other.parent === pid) family.add(other);
  return [...family].filter((member) => !ancestors.includes(member));
}

function listFromProc(): RunningProcess[] {
  return readdirSync('/proc').flatMap((name) => {
    const stat = /^\d+$/.test(name) ? readProcessStat(Number(name)) : null;
    if (stat === null) return [];
    const words = (file: string): string[] =>
      unlessUnreadable(() => readFileSync(`/proc/${name}/${file}`, 'utf8').match(/[^\0]+/g)) ?? [];
    const link = (path: string): string | null =>
      unlessUnreadable(() => readlinkSync(`/proc/${name}/${path}`));
    return {
      ...stat,
      cwd: link('cwd'),
      argv: () => words('cmdline'),
      environment: () => Promise.resolve(parseVariables(words('environ'))),
      pipe: (descriptor) => link(`fd/${descriptor}`)?.match(/^pipe:.*/)?.[0] ?? null,
    };
  });
}

/** For systems without `/proc`, such as macOS. */
export async function listFromLsof(): Promise<RunningProcess[]> {
  const columns = ['pid=', 'ppid=', 'pgid=', 'tty=', 'args='].flatMap((key) => ['-o', key]);
  const [lsof, ps] = await Promise.all([
    run('lsof', ['-w', '-d', 'cwd', '-F0pn'], { cwd: '/' }),
    run('ps', ['-A', '-ww', ...columns], { cwd: '/' }),
  ]);
  const found = lsof.stdout.matchAll(/^p(\d+)\0\n(?:fcwd\0)?n([^\0]*)\0/gm);
  const directories = new Map([...found].map(([, pid, cwd]) => [Number(pid), cwd]));
  if (ps.exitCode !== 0 || !directories.has(process.pid)) {
    throw failed('processes_unknown', 'wtx could not tell which processes are running.', {
      details: linesOf(ps.stderr + lsof.stderr),
    });
  }
  return linesOf(ps.stdout).map((line) => {
    const [pid, parent, group, terminal = '?', ...argv] = line.trim().split(/\s+/);
    return {
      pid: Number(pid),
      parent: Number(parent),
      group: Number(group),
      startedAt: null,
      hasTerminal: !/^[?-]/.test(terminal),
      cwd: directories.get(Number(pid)) ?? null,
      argv: () => argv,
      environment: () => environmentFromPs(Number(pid), argv.join(' ')),
      pipe: () => null,
    };
  });
}

/** `ps` prints the variables after the arguments, with only a space between them. */
async function environmentFromPs(pid: number, command: string): Promise<Map<string, string>> {
  const { stdout } = await run('ps', ['eww', '-o', 'args=', '-p', String(pid)], { cwd: '/' });
  const variables = stdout.trim().slice(command.length);
  return parseVariables(variables.split(/ (?=\w+=)/));
}

function parseVariables(assignments: readonly string[]): Map<string, string> {
  const matches = assignments.map((assignment) => /^(\w+)=(.*)$/s.exec(assignment) ?? []);
  return new Map(matches.flatMap(([, name, value = '']) => (name === undefined ? [] : [[name, value]])));
}
