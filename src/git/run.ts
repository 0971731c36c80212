// How the other files of this folder start git. Code outside it calls their named functions, and never these.
import { constants } from 'node:os';
import type { BytePath } from '../system/byte-paths.ts';
import type { Variables } from '../system/child-environment.ts';
import { failed, hasCode, type WtxError } from '../system/errors.ts';
import { run, type RunResult } from '../system/process.ts';
import { streamOutput, type StreamOptions } from '../system/stream-output.ts';
import { linesOf } from '../system/text.ts';
import { allowingDotGit } from './config-variables.ts';

type Arguments = readonly string[];
type GitOptions = Omit<Parameters<typeof run>[2], 'cwd'>;

/** Runs git and returns its whole output. Any exit code but 0 is an error. */
export async function git(cwd: string, args: Arguments, options?: GitOptions): Promise<string> {
  const result = await tryGit(cwd, args, options);
  if (result.exitCode !== 0) throw gitFailure(args, result);
  return result.stdout;
}

/** As `git`, for output that is one value: the final newline is removed. */
export async function gitValue(cwd: string, args: Arguments, options?: GitOptions): Promise<string> {
  return withoutNewline(await git(cwd, args, options));
}

/** As `git`, for the NUL-separated output that `-z` asks for. */
export async function gitList(cwd: string, args: Arguments, options?: GitOptions): Promise<string[]> {
  return (await git(cwd, args, options)).split('\0').filter((entry) => entry !== '');
}

/** As `git`, for output with one value a line. Blank lines are dropped. */
export async function gitLines(cwd: string, args: Arguments, options?: GitOptions): Promise<string[]> {
  return linesOf(await git(cwd, args, options));
}

/** As `gitList`, for entries with file names, which need not be UTF-8. */
export function gitBytePaths(cwd: string, args: Arguments, env?: Variables): Promise<BytePath[]> {
  return gitList(cwd, args, { env, encoding: 'latin1' });
}

/** As `git`, for output that need not be text. */
export async function gitBytes(cwd: string, args: Arguments, input?: string): Promise<Buffer> {
  return Buffer.from(await git(cwd, args, { input, encoding: 'latin1' }), 'latin1');
}

/** As `git`, for output of any size, which comes in pieces. */
export async function* streamGit(
  cwd: string,
  args: Arguments,
  options: Omit<StreamOptions, 'cwd'> & { highestExitCode?: number } = {},
): AsyncGenerator<Buffer, void> {
  const result = yield* streamOutput('git', args, { ...options, cwd, env: allowingDotGit(cwd, options.env) });
  const hasComplained = result.exitCode !== 0 && /^(error|fatal):/m.test(result.stderr);
  if (hasComplained || result.exitCode > (options.highestExitCode ?? 0)) throw gitFailure(args, result);
}

/** As `git`, with the output of another git as its input, which is never held whole. */
export async function gitWithPipe(
  cwd: string,
  args: Arguments,
  options: { input: AsyncIterable<Buffer>; env?: Variables },
): Promise<string> {
  const chunks: Buffer[] = [];
  for await (const chunk of streamGit(cwd, args, options)) chunks.push(chunk);
  return Buffer.concat(chunks).toString();
}

/** For a question that git answers "no" or "none" with exit code 1, which gives null. A worse code is an error. */
export async function askGit(cwd: string, args: Arguments, options?: GitOptions): Promise<string | null> {
  const result = await tryGit(cwd, args, options);
  if (result.exitCode > 1) throw gitFailure(args, result);
  return result.exitCode === 0 ? withoutNewline(result.stdout) : null;
}

/** Runs git, and leaves the exit code to the caller. */
export async function tryGit(cwd: string, args: Arguments, options?: GitOptions): Promise<RunResult> {
  try {
    return await run('git', args, { ...options, cwd, env: allowingDotGit(cwd, options?.env) });
  } catch (error) {
    if (!hasCode(error, 'program_missing')) throw error;
    throw failed('git_missing', 'Git is not installed, or not on PATH.', {
      hint: 'Install it from https://git-scm.com/downloads, then run the same command again.',
    });
  }
}

export function gitFailure(args: Arguments, result: RunResult): WtxError {
  const verb = args.find((arg, index) => !arg.startsWith('-') && args[index - 1] !== '-c') ?? '';
  return failed('git_failed', `git ${verb} failed with exit code ${result.exitCode}.`, {
    details: linesOf(result.stderr || result.stdout || describeSignal(result.exitCode)),
    hint: 'Fix what git reports, then run the same command again.',
  });
}

/** A git that a signal ends prints nothing. */
function describeSignal(exitCode: number): string {
  const signal = Object.entries(constants.signals).find(([, number]) => number === exitCode - 128)?.[0];
  if (signal === 'SIGXFSZ') return 'A file was larger than the limit that ulimit -f sets.';
  return signal === undefined ? '' : `It was ended by ${signal}.`;
}

function withoutNewline(output: string): string {
  return output.replace(/\n$/, '');
}
