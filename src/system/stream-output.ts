import { spawn } from 'node:child_process';
import type { ProcessExit } from './capture-output.ts';
import { interrupted } from './errors.ts';
import { exitCodeOf, prepareSpawn, type RunResult, type SpawnOptions } from './process.ts';

export interface StreamOptions extends SpawnOptions {
  input?: string | AsyncIterable<Buffer>;
}

const MOST_STDERR_CHARACTERS = 20_000;

/** Yields a program's stdout as fast as it is taken, and returns how it ended. Leaving the loop early ends the program. */
export async function* streamOutput(
  file: string,
  args: readonly string[],
  options: StreamOptions,
): AsyncGenerator<Buffer, RunResult> {
  const child = spawn(file, args, prepareSpawn(file, args, options));
  let stderr = '';
  child.stderr.on(
    'data',
    (chunk: Buffer) => (stderr = (stderr + chunk.toString()).slice(-MOST_STDERR_CHARACTERS)),
  );
  const ended = new Promise<Omit<ProcessExit, 'isMaxBuffer'>>((resolve) => {
    child.on('error', ({ code }: NodeJS.ErrnoException) => resolve({ code }));
    child.on('close', (exitCode, signal) =>
      resolve({ exitCode: exitCode ?? undefined, signal: signal ?? undefined }),
    );
  });
  const fed = feed(child.stdin, options.input ?? '');
  // A failure of the input is thrown once the output has ended.
  fed.catch(() => undefined);
  try {
    yield* child.stdout as AsyncIterable<Buffer>;
    const ending = await ended;
    await fed;
    if (ending.signal === 'SIGINT') throw interrupted();
    return { exitCode: exitCodeOf({ ...ending, isMaxBuffer: false }, file, options), stdout: '', stderr };
  } finally {
    child.kill();
  }
}

/** A program may end without reading all of its input. Its exit code says whether that was a fault. */
async function feed(stdin: NodeJS.WritableStream, input: string | AsyncIterable<Buffer>): Promise<void> {
  stdin.on('error', () => undefined);
  try {
    for await (const chunk of typeof input === 'string' ? [input] : input) {
      if (await new Promise((resolve) => stdin.write(chunk, resolve))) return;
    }
  } finally {
    stdin.end();
  }
}
