import { fstatSync, readlinkSync, writeSync } from 'node:fs';
import { causeOf, EXIT_CODES, hasCode } from '../system/errors.ts';

const STDOUT = 1;
const STDERR = 2;
type Descriptor = typeof STDOUT | typeof STDERR;

const broken = new Set<Descriptor>();
let isResultPrinted = false;

/** Writes to stdout without setting up Node's stream, which takes longer than a quick path's own work. */
export function printDirectly(text: string): void {
  writeAll(STDOUT, text);
}

export function printErrorDirectly(text: string): void {
  writeAll(STDERR, text);
}

/** Node's stream for a file drops the rest of a short write, so on a disk that fills up it would cut a result in silence. */
export function printResult(text: string): void {
  isResultPrinted = true;
  if (fstatSync(STDOUT).isFile()) printDirectly(text);
  else process.stdout.write(text);
}

/** `--json` prints exactly one document, so a failure that comes after the result adds none. */
export function hasPrintedResult(): boolean {
  return isResultPrinted;
}

/** It replaces any earlier listener, since the one that oclif adds as it loads would throw. */
export function watchOutputStreams(): void {
  process.stdout.removeAllListeners('error').on('error', (error) => noteFailedWrite(STDOUT, error));
  process.stderr.removeAllListeners('error').on('error', (error) => noteFailedWrite(STDERR, error));
}

function writeAll(descriptor: Descriptor, text: string): void {
  const bytes = Buffer.from(text);
  let written = 0;
  try {
    while (written < bytes.length) written += writeSync(descriptor, bytes, written);
  } catch (error) {
    if (hasCode(error, 'EAGAIN')) {
      watchOutputStreams();
      (descriptor === STDOUT ? process.stdout : process.stderr).write(bytes.subarray(written));
    } else noteFailedWrite(descriptor, error);
  }
}

/** Lost output must not stop a command half-way, so the command runs to its end and then exits with a failure. */
function noteFailedWrite(descriptor: Descriptor, error: unknown): void {
  if (broken.has(descriptor) || hasReaderLeft(descriptor, error)) return;
  broken.add(descriptor);
  process.once('exit', (code) => {
    if (code === 0) process.exitCode = EXIT_CODES.failed;
  });
  if (descriptor === STDOUT)
    printErrorDirectly(`error: Could not write to ${describeStdout()}: ${causeOf(error)}.\n`);
}

/** `wtx list | head` closes the pipe early, and a terminal can be closed. Neither is a failure. */
function hasReaderLeft(descriptor: Descriptor, error: unknown): boolean {
  return hasCode(error, 'EPIPE') || (hasCode(error, 'EIO') && !fstatSync(descriptor).isFile());
}

function describeStdout(): string {
  try {
    return `standard output (${readlinkSync(`/proc/self/fd/${STDOUT}`).replace(/\p{Cc}/gu, '?')})`;
  } catch {
    return 'standard output';
  }
}
