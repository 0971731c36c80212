// For paths that are too hot to load zod. Everything else goes through `json-documents.ts`.
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { hasCode, withPath } from './errors.ts';
import { unlessUnreadable } from './lenient-reads.ts';

/** Null if the file is missing, unreadable or not JSON. */
export function peekJson(file: string | number): unknown {
  return tryJson(unlessUnreadable(() => readFileSync(file, 'utf8')) ?? '');
}

/** Replaces a document atomically, in a folder that exists. False if a newer wtx wrote it, and so it was left alone. */
export function replaceJson(file: string, format: number, fields: object): boolean {
  if (Number(fieldOf(peekJson(file), 'format')) > format) return false;
  const draft = `${file}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, JSON.stringify({ format, ...fields }), { mode: 0o600 });
    renameSync(draft, file);
  } catch (error) {
    // These mean that no draft was made, and removing one would fail in the same way.
    if (!hasCode(error, 'EACCES', 'EROFS')) rmSync(draft, { force: true });
    throw withPath(error, file, draft);
  }
  return true;
}

export function fieldOf(value: unknown, name: string): unknown {
  return typeof value === 'object' && value !== null ? Reflect.get(value, name) : undefined;
}

export function textField(value: unknown, name: string): string | null {
  const field = fieldOf(value, name);
  return typeof field === 'string' ? field : null;
}

/** Null for text that is not JSON. */
export function tryJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}
