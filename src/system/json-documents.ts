import { rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import * as z from 'zod';
import { unlessDamaged } from './damaged-files.ts';
import { failed, refused, type WtxError } from './errors.ts';
import { exists, readText, writeAtomically } from './files.ts';
import { withLock } from './lock.ts';
import { tryJson } from './plain-json.ts';
import { runningRecorder, type DocumentContent } from './running-recorder.ts';
import { shellWord } from './text.ts';

/** What to do about a damaged file of a format. By default it is refused, and never overwritten. */
interface Recovery {
  /** For a cache or a convenience: a damaged file is reported, read as absent, and replaced by the next write. */
  disposable?: boolean;
  /** What it costs to move a damaged file away, to finish the sentence "…, after which …". */
  ifLost?: string;
}

/** A kind of stored JSON document. On disk it also has a `format` field with `version` in it. */
export interface DocumentFormat<T extends object> extends Recovery {
  version: number;
  schema: z.ZodType<T>;
  /**
   * `wt undo` reverts what an operation writes to such a document: all of it, or only the fields given here, each with
   * the value that it has in a new document.
   */
  undoable?: true | Partial<T>;
  /** Keyed by the version that each one upgrades from. */
  migrations?: Readonly<Record<number, (older: Record<string, unknown>) => Record<string, unknown>>>;
}

const envelope = z.looseObject({ format: z.int().positive() });

export function readDocument<T extends object>(path: string, format: DocumentFormat<T>): Promise<T | null> {
  const read = readStrictly(path, format);
  return format.disposable ? unlessDamaged(read) : read;
}

async function readStrictly<T extends object>(path: string, format: DocumentFormat<T>): Promise<T | null> {
  const text = await readText(path);
  if (text === null) return null;

  const { format: version, ...stored } = openEnvelope(path, text, format);
  let fields: Record<string, unknown> = stored;
  for (let from = version; from < format.version; from += 1)
    fields = format.migrations?.[from]?.(fields) ?? fields;

  const document = format.schema.safeParse(fields);
  if (!document.success) throw damagedFile(path, z.prettifyError(document.error), format);
  return document.data;
}

/** Replaces the document. Use `updateDocument` where another process may write the same one. */
export async function writeDocument<T extends object>(
  path: string,
  format: DocumentFormat<T>,
  document: T,
): Promise<void> {
  const check = readText(path).then((existing) => existing !== null && openEnvelope(path, existing, format));
  const former = await (format.disposable ? unlessDamaged(check, () => undefined) : check);
  const text = documentText({ format: format.version, ...document });
  if (format.undoable) {
    const before = undoablePart(format, former || null);
    runningRecorder()?.addDocumentChange(path, before, undoablePart(format, envelope.parse(tryJson(text))));
  }
  await writeAtomically(path, text);
}

/** `updateDocument` for `wt undo`, which knows no format. A damaged document is left as it is. */
export async function updatePlainDocument(
  path: string,
  change: (current: DocumentContent) => DocumentContent,
): Promise<void> {
  // The lock would make the folder, and an empty one keeps a branch's data from coming back from the trash.
  if (!(await exists(dirname(path)))) return;
  await withLock(`${path}.lock`, async () => {
    const text = await readText(path);
    const current = text === null ? null : envelope.safeParse(tryJson(text)).data;
    if (current === undefined) return;
    const changed = change(current);
    if (JSON.stringify(changed) === JSON.stringify(current)) return;
    runningRecorder()?.addDocumentChange(path, current, changed);
    await (changed === null ? rm(path, { force: true }) : writeAtomically(path, documentText(changed)));
  });
}

function undoablePart(
  { undoable, version }: DocumentFormat<object>,
  content: DocumentContent,
): DocumentContent {
  if (typeof undoable !== 'object') return content;
  const fields = Object.entries<unknown>({ format: version, ...undoable });
  return Object.fromEntries(fields.map(([field, blank]) => [field, content?.[field] ?? blank]));
}

function documentText(content: object): string {
  return `${JSON.stringify(content, null, 2)}\n`;
}

/** Reads, changes and writes under a lock. Returning null from `change` deletes the document. */
export function updateDocument<T extends object, Changed extends T | null>(
  path: string,
  format: DocumentFormat<T>,
  change: (current: T | null) => Changed | Promise<Changed>,
): Promise<Changed> {
  return withLock(`${path}.lock`, async () => {
    const changed = await change(await readDocument(path, format));
    await (changed === null ? rm(path, { force: true }) : writeDocument<T>(path, format, changed));
    return changed;
  });
}

function openEnvelope(path: string, text: string, format: DocumentFormat<object>): z.infer<typeof envelope> {
  const { version } = format;
  const document = envelope.safeParse(tryJson(text)).data;
  if (!document) throw damagedFile(path, 'It is not a JSON object with a format version.', format);
  if (document.format > version) {
    const message = `${path} was written by a newer wtx (format ${document.format}; this one reads ${version}).`;
    throw refused('newer_format', message, { hint: 'Upgrade wtx. The file was left as it is.' });
  }
  return document;
}

export function damagedFile(path: string, reason: string, { disposable, ifLost }: Recovery): WtxError {
  const file = shellWord(path);
  const hint = disposable
    ? `wtx works without it, and replaces it when it next writes there. To delete it now: rm ${file}`
    : `Repair it, or move it away${ifLost ? `, after which ${ifLost}` : ''}: mv ${file} ${shellWord(`${path}.damaged`)}`;
  return failed('damaged_state', `${path} is damaged.`, { details: reason.split('\n'), hint });
}
