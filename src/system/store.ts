import { rm } from 'node:fs/promises';
import * as z from 'zod';
import { failed, refused, type WtxError } from './errors.ts';
import { readText, writeAtomically } from './files.ts';
import { withLock } from './lock.ts';

/** A kind of stored JSON document. On disk it also has a `format` field with `version` in it. */
export interface Format<T extends object> {
  version: number;
  schema: z.ZodType<T>;
  /** Keyed by the version that each one upgrades from. */
  migrations?: Readonly<Record<number, (older: Record<string, unknown>) => Record<string, unknown>>>;
}

const envelope = z.looseObject({ format: z.int().positive() });

export async function readDocument<T extends object>(path: string, format: Format<T>): Promise<T | null> {
  const text = await readText(path);
  if (text === null) return null;

  const { format: version, ...stored } = openEnvelope(path, text, format);
  let fields: Record<string, unknown> = stored;
  for (let from = version; from < format.version; from += 1)
    fields = format.migrations?.[from]?.(fields) ?? fields;

  const document = format.schema.safeParse(fields);
  if (!document.success) throw damaged(path, z.prettifyError(document.error));
  return document.data;
}

/** Replaces the document. Use `updateDocument` where another process may write the same one. */
export async function writeDocument<T extends object>(
  path: string,
  format: Format<T>,
  document: T,
): Promise<void> {
  const existing = await readText(path);
  if (existing !== null) openEnvelope(path, existing, format);
  await writeAtomically(path, `${JSON.stringify({ format: format.version, ...document }, null, 2)}\n`);
}

/** Reads, changes and writes under a lock. Returning null from `change` deletes the document. */
export function updateDocument<T extends object, Changed extends T | null>(
  path: string,
  format: Format<T>,
  change: (current: T | null) => Changed | Promise<Changed>,
): Promise<Changed> {
  return withLock(`${path}.lock`, async () => {
    const changed = await change(await readDocument(path, format));
    await (changed === null ? rm(path, { force: true }) : writeDocument<T>(path, format, changed));
    return changed;
  });
}

function openEnvelope(
  path: string,
  text: string,
  { version }: { version: number },
): z.infer<typeof envelope> {
  let document: z.infer<typeof envelope>;
  try {
    document = envelope.parse(JSON.parse(text));
  } catch {
    throw damaged(path, 'It is not a JSON object with a format version.');
  }
  if (document.format > version) {
    const message = `${path} was written by a newer wtx (format ${document.format}; this one reads ${version}).`;
    throw refused('newer_format', message, { hint: 'Upgrade wtx. The file was left as it is.' });
  }
  return document;
}

function damaged(path: string, reason: string): WtxError {
  return failed('damaged_state', `${path} is damaged.`, {
    details: reason.split('\n'),
    hint: 'Mend the file or move it away, then run the same command again.',
  });
}
