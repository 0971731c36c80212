import { writeSync } from 'node:fs';
import { hasCode } from '../system/errors.ts';

/** Writes to stdout without setting up Node's stream, which takes longer than a quick path's own work. */
export function printDirectly(text: string): void {
  const bytes = Buffer.from(text);
  let written = 0;
  try {
    while (written < bytes.length) written += writeSync(1, bytes, written);
  } catch (error) {
    if (hasCode(error, 'EAGAIN')) process.stdout.on('error', ignoreClosedPipe).write(bytes.subarray(written));
    else ignoreClosedPipe(error);
  }
}

/** `wtx list | head` closes the pipe early, and that must not stop a command half-way. */
export function ignoreClosedPipe(error: unknown): void {
  if (!hasCode(error, 'EPIPE', 'EIO')) throw error;
}
