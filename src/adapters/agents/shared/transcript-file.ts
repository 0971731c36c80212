// Reads a transcript of JSON lines while its agent appends to it. Hooks load this, so it stays free of zod.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { unlessUnreadable } from '../../../system/lenient-reads.ts';
import { tryJson } from '../../../system/plain-json.ts';

const CHUNK_BYTES = 4 * 1024 * 1024;
const TAIL_BYTES = 32 * 1024;
const NEWLINE = 10;

/** A chunk at a time, since a transcript can outgrow memory. A line longer than a chunk comes in unreadable pieces. */
export function* wholeLinesAfter(path: string, offset: number): Generator<{ lines: string[]; end: number }> {
  for (let end = offset; ;) {
    const chunk = readBytes(path, () => end, CHUNK_BYTES);
    const length = chunk.lastIndexOf(NEWLINE) + 1 || (chunk.length === CHUNK_BYTES ? CHUNK_BYTES : 0);
    if (length === 0) return;
    end += length;
    yield { lines: chunk.toString('utf8', 0, length).split('\n'), end };
  }
}

export function lastRows(path: string): unknown[] {
  const tail = readBytes(path, (size) => Math.max(0, size - TAIL_BYTES), TAIL_BYTES);
  return tail.toString().split('\n').map(tryJson);
}

/** Empty if the file cannot be read. */
export function readBytes(path: string, startIn: (size: number) => number, most: number): Buffer {
  const read = unlessUnreadable(() => {
    const file = openSync(path, 'r');
    try {
      const { size } = fstatSync(file);
      const start = startIn(size);
      const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(most, size - start)));
      return bytes.subarray(0, readSync(file, bytes, 0, bytes.length, start));
    } finally {
      closeSync(file);
    }
  });
  return read ?? Buffer.alloc(0);
}
