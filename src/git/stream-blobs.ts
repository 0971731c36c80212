// Reads any number of blobs while holding one at a time.
import type { Variables } from '../system/child-environment.ts';
import { failed, type WtxError } from '../system/errors.ts';
import { gitLines, streamGit } from './run.ts';

/** A larger file is named, and neither read nor scanned. */
export const MOST_FILE_BYTES = 10_000_000;

/** Where blobs are read from. `objects` names the throwaway store of a dry run. */
export interface BlobSource {
  cwd: string;
  objects?: Variables;
}

/** A push sends objects as they are stored, so replace refs must not apply. */
const CAT_FILE = ['--no-replace-objects', 'cat-file', '--buffer'];

export async function readBlobSizes(
  source: BlobSource,
  ids: readonly string[],
): Promise<Map<string, number>> {
  if (ids.length === 0) return new Map();
  const options = { env: source.objects, input: `${ids.join('\n')}\n` };
  const lines = await gitLines(source.cwd, [...CAT_FILE, '--batch-check=%(objectsize)'], options);
  return new Map(ids.map((id, index) => [id, sizeIn(lines[index], id)]));
}

/** Yields each item with its blob, in order. Leave out those over `MOST_FILE_BYTES` first. */
export async function* streamBlobs<T extends { object: string }>(
  { cwd, objects }: BlobSource,
  items: readonly T[],
): AsyncGenerator<[T, Buffer]> {
  if (items.length === 0) return;
  const input = items.map(({ object }) => `${object}\n`).join('');
  const chunks = streamGit(cwd, [...CAT_FILE, '--batch=%(objectsize)'], { env: objects, input });
  let rest: Buffer = Buffer.alloc(0);
  const nextChunk = async (id: string): Promise<Buffer> => {
    const next = await chunks.next();
    if (next.done) throw missingObject(id);
    return next.value;
  };
  try {
    for (const item of items) {
      while (!rest.includes('\n')) rest = Buffer.concat([rest, await nextChunk(item.object)]);
      const headerEnd = rest.indexOf('\n');
      // Git ends each blob with a line break of its own.
      const blob = Buffer.allocUnsafe(sizeIn(rest.toString('latin1', 0, headerEnd), item.object) + 1);
      rest = rest.subarray(headerEnd + 1);
      for (let filled = 0; filled < blob.length;) {
        if (rest.length === 0) rest = await nextChunk(item.object);
        const copied = rest.copy(blob, filled);
        filled += copied;
        rest = rest.subarray(copied);
      }
      yield [item, blob.subarray(0, -1)];
    }
  } finally {
    await chunks.return();
  }
}

function sizeIn(line: string | undefined, id: string): number {
  if (line === undefined || !/^\d+$/.test(line)) throw missingObject(id);
  return Number(line);
}

function missingObject(id: string): WtxError {
  return failed('object_missing', `Git no longer has the object ${id}.`);
}
