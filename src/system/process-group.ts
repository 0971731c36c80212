import { spawn } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { childEnvironment } from './child-environment.ts';

const GRACE_MS = 2000;
/** How long to keep reading after a job's exit. A daemon that it started can hold the pipes open for ever. */
const DRAIN_MS = 1000;

/** Reads the job's ID, then another line. If the pipe closes before that, wtx was killed, and the job must follow. */
const WATCHDOG = 'read -r job && ! read -r _ && kill -TERM -"$job" && sleep 1 && kill -KILL -"$job"';

interface GroupLeader {
  pid?: number;
  stdout: Readable | null;
  stderr: Readable | null;
  once(event: 'exit', listener: () => void): unknown;
}

/** Start it before the job, so that a kill of wtx finds the job unguarded for an instant at most. */
export function startWatchdog(): Writable {
  return startShell([WATCHDOG], '/');
}

/** Ends the leader's process group when a signal aborts or wtx dies. Call the result once the job is over. */
export function superviseGroup(
  leader: GroupLeader,
  watchdog: Writable,
  signals: readonly (AbortSignal | undefined)[],
): () => void {
  const { pid } = leader;
  if (pid === undefined) return () => watchdog.end();
  watchdog.write(`${pid}\n`);

  const timers: NodeJS.Timeout[] = [];
  const stop = (): void => {
    signalGroup(pid, 'SIGTERM');
    timers.push(setTimeout(() => signalGroup(pid, 'SIGKILL'), GRACE_MS));
  };
  const closePipes = (): void => {
    for (const stream of [leader.stdout, leader.stderr]) stream?.destroy();
  };
  for (const signal of signals) {
    if (signal?.aborted) stop();
    else signal?.addEventListener('abort', stop);
  }
  // The immediate lets output that is already in the pipe be read first, however late the timer fires.
  leader.once('exit', () => timers.push(setTimeout(() => setImmediate(closePipes), DRAIN_MS)));

  return () => {
    for (const timer of timers) clearTimeout(timer);
    for (const signal of signals) signal?.removeEventListener('abort', stop);
    if (signals.some((signal) => signal?.aborted)) signalGroup(pid, 'SIGKILL');
    watchdog.end('done\n');
  };
}

function signalGroup(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(-pid, signal);
  } catch {
    // Every process of the group has already ended.
  }
}

/** Runs `work`. If wtx is killed meanwhile, which no `finally` can handle, a process that outlives it runs `command`. */
export async function withFallbackOnKill<T>(
  command: readonly string[],
  { cwd }: { cwd: string },
  work: () => Promise<T>,
): Promise<T> {
  const watchdog = startShell(['read -r _ || exec "$@"', 'sh', ...command], cwd);
  try {
    return await work();
  } finally {
    watchdog.end('done\n');
  }
}

/** A shell that lives on after wtx, and learns of its end when its input closes. */
function startShell(scriptAndArguments: readonly string[], cwd: string): Writable {
  const shell = spawn('/bin/sh', ['-c', ...scriptAndArguments], {
    cwd,
    env: childEnvironment(),
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  shell.on('error', () => undefined).unref();
  return shell.stdin.on('error', () => undefined);
}
