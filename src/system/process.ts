import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { captureOutput, type ProcessExit } from './capture-output.ts';
import { childEnvironment, type Variables } from './child-environment.ts';
import { failed, interrupted } from './errors.ts';
import { interruption, leavingCtrlCToChild, throwIfInterrupted } from './interruption.ts';
import type { JobOutputOptions, KeptOutput } from './job-output.ts';
import { startWatchdog, superviseGroup } from './process-group.ts';
import { trace } from './trace.ts';

export interface SpawnOptions {
  cwd: string;
  env?: Variables;
}

export interface RunOptions extends SpawnOptions {
  input?: string | Uint8Array;
}

export interface RunResult {
  exitCode: number;
  stdout: string;
  stderr: string;
}

export interface JobOptions extends RunOptions, JobOutputOptions {
  timeoutMs?: number;
  /** Ends the job early. It then counts as failed. */
  signal?: AbortSignal;
  /** Gets both streams as they arrive. */
  onOutput?: (text: string, stream: 'stdout' | 'stderr') => void;
}

export interface JobResult extends RunResult, KeptOutput {
  timedOut: boolean;
}

/** Runs a short program to its end. It still works after Ctrl-C, so that cleaning up can use it. */
export async function run(
  file: string,
  args: readonly string[],
  options: RunOptions & {
    /** `latin1` keeps every byte of stdout, which need not be UTF-8. */
    encoding?: 'utf8' | 'latin1';
  },
): Promise<RunResult> {
  const { input } = options;
  const result = await captureOutput(file, args, { ...prepareSpawn(file, args, options), input });
  if (result.signal === 'SIGINT') throw interrupted();
  const exitCode = exitCodeOf(result, file, options);
  return { exitCode, stdout: result.stdout.toString(options.encoding), stderr: result.stderr };
}

/**
 * Runs a gate, a hook, a headless agent or a git that must not outlive wtx. Its whole process tree ends on a time limit,
 * on Ctrl-C and with wtx.
 */
export async function runJob(file: string, args: readonly string[], options: JobOptions): Promise<JobResult> {
  const { JobOutput } = await import('./job-output.ts');
  throwIfInterrupted();
  const { input } = options;
  const deadline = options.timeoutMs === undefined ? undefined : AbortSignal.timeout(options.timeoutMs);
  const output = new JobOutput(options);
  const watchdog = startWatchdog();
  const result = await captureOutput(file, args, {
    ...prepareSpawn(file, args, options),
    input,
    superviseGroup: (leader) => superviseGroup(leader, watchdog, [interruption, deadline, options.signal]),
    onOutput(text, stream) {
      output.add(text, stream);
      options.onOutput?.(text, stream);
    },
  });
  // A program that could not be started has not released it.
  watchdog.end();
  if (interruption.aborted) output.discard();
  throwIfInterrupted();
  const timedOut = deadline?.aborted === true;
  const stopped = options.signal?.aborted === true;
  // A job that traps the signal and exits 0 has still not finished its work.
  const exitCode = exitCodeOf(result, file, options) || (timedOut || stopped ? 1 : 0);
  return { ...output.end({ hasFailed: exitCode !== 0 }), exitCode, timedOut };
}

/** For a command from the user's settings. Values reach it as variables, never as part of `command`. */
export function runShell(command: string, options: JobOptions): Promise<JobResult> {
  return runJob('sh', ['-c', command], { keepsLog: 'if it fails', ...options });
}

/** Gives a program the terminal, and returns its exit code. `stdout: 'stderr'` keeps wtx's own result clean. */
export async function runAttached(
  file: string,
  args: readonly string[],
  options: SpawnOptions & { stdout?: 'stdout' | 'stderr' },
): Promise<number> {
  const { execa } = await import('execa');
  const stdio = ['inherit', options.stdout === 'stderr' ? 2 : 'inherit', 'inherit'] as const;
  // The environment is exactly the one prepared, and a failure is a result.
  const attached = { extendEnv: false, reject: false, stdio, cancelSignal: interruption } as const;
  const result = await leavingCtrlCToChild(() =>
    execa(file, args, { ...prepareSpawn(file, args, options), ...attached }),
  );
  throwIfInterrupted();
  return exitCodeOf(result, file, options);
}

/** Starts a program that outlives wtx, and returns its process ID unless it could not start. */
export function startInBackground(
  file: string,
  args: readonly string[],
  options: SpawnOptions,
): number | null {
  const child = spawn(file, args, { ...prepareSpawn(file, args, options), stdio: 'ignore', detached: true });
  child.on('error', () => undefined).unref();
  return child.pid ?? null;
}

/** Also reports the command for `--verbose`. */
export function prepareSpawn(
  file: string,
  args: readonly string[],
  options: SpawnOptions,
): Required<SpawnOptions> {
  trace(`$ ${[file, ...args].join(' ')}  (in ${options.cwd})`);
  return { cwd: options.cwd, env: childEnvironment({ PWD: options.cwd, ...options.env }) };
}

export function exitCodeOf(ending: ProcessExit, file: string, { cwd }: SpawnOptions): number {
  if (ending.isMaxBuffer) throw failed('output_too_large', `${file} printed more than wtx can hold.`);
  if (ending.exitCode !== undefined) return ending.exitCode;
  if (ending.signal !== undefined) return 128 + constants.signals[ending.signal];
  if (!existsSync(cwd)) throw failed('directory_missing', `The directory ${cwd} does not exist.`);
  if (ending.code === 'ENOENT') {
    throw failed('program_missing', `${file} is not installed, or not on PATH.`, {
      hint: `Install ${file}, then run the same command again.`,
    });
  }
  throw failed('spawn_failed', `${file} could not be run (${ending.code ?? 'unknown cause'}).`);
}
