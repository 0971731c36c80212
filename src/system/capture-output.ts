import { spawn, type ChildProcess } from 'node:child_process';
import type { constants } from 'node:os';
import { HeadAndTail } from './head-and-tail.ts';

const MOST_OUTPUT_BYTES = 500_000_000;
/** Git sends its hooks' output to stderr, and a hook may print without end. */
const STDERR_LIMITS = { head: 16_000, tail: 16_000 };

/** How a process ended. The fields are named as in execa's result, so that one function can read both. */
export interface ProcessExit {
  exitCode?: number;
  signal?: keyof typeof constants.signals;
  /** Why it could not start. */
  code?: string;
  isMaxBuffer: boolean;
}

interface CapturedOutput extends ProcessExit {
  stdout: Buffer;
  stderr: string;
}

interface CaptureOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  input?: string | Uint8Array;
  /** Makes the process the leader of a group. What it returns is called at the end. */
  superviseGroup?: (leader: ChildProcess) => () => void;
  /** Gets both streams as they arrive. Neither is then kept. */
  onOutput?: (text: string, stream: 'stdout' | 'stderr') => void;
}

const running = new Set<ChildProcess>();
// A command that leaves early, as the dashboard does on `q`, has no use for answers that are still to come.
process.once('exit', () => running.forEach((child) => child.kill()));

/** A bare spawn. A command asks git dozens of small questions, and execa would cost more than each of them. */
export function captureOutput(
  file: string,
  args: readonly string[],
  { cwd, env, input, superviseGroup, onOutput }: CaptureOptions,
): Promise<CapturedOutput> {
  const chunks: Buffer[] = [];
  const stderr = new HeadAndTail(STDERR_LIMITS);
  let size = 0;
  return new Promise((resolve) => {
    const end = (ending: Omit<ProcessExit, 'isMaxBuffer'>): void =>
      resolve({
        ...ending,
        isMaxBuffer: size > MOST_OUTPUT_BYTES,
        stdout: Buffer.concat(chunks),
        stderr: stderr.toString(),
      });
    const endUnstarted = (error: unknown): void => end({ code: (error as NodeJS.ErrnoException).code });
    try {
      const stdin = input === undefined ? 'ignore' : 'pipe';
      const child = spawn(file, args, {
        cwd,
        env,
        stdio: [stdin, 'pipe', 'pipe'],
        detached: superviseGroup !== undefined,
      });
      const release = superviseGroup?.(child);
      // A group has a watchdog, which ends all of it.
      if (release === undefined) running.add(child);
      child.on('error', endUnstarted).on('close', (exitCode, signal) => {
        running.delete(child);
        release?.();
        end({ exitCode: exitCode ?? undefined, signal: signal ?? undefined });
      });
      if (onOutput) {
        for (const stream of ['stdout', 'stderr'] as const)
          child[stream]?.setEncoding('utf8').on('data', (text: string) => onOutput(text, stream));
      } else {
        child.stdout?.on('data', (chunk: Buffer) => {
          if ((size += chunk.length) > MOST_OUTPUT_BYTES) child.kill();
          else chunks.push(chunk);
        });
        child.stderr?.setEncoding('utf8').on('data', (text: string) => stderr.add(text));
      }
      // A program may end without reading all of its input. Its exit code says whether that was a fault.
      child.stdin?.on('error', () => undefined).end(input);
    } catch (error) {
      endUnstarted(error);
    }
  });
}
