// For paths that are too hot to load zod. Everything else goes through `json-documents.ts`.
import { existsSync, linkSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasCode, withPath } from './errors.ts';
import { unlessUnreadable } from './lenient-reads.ts';
import type { ProcessIdentity } from './liveness.ts';

/** Null if the file is missing, unreadable or not JSON. */
export function peekJson(file: string | number): unknown {
  // Most of these files are absent, and throwing an error costs far more than a look.
  if (typeof file === 'string' && !existsSync(file)) return null;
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

/** Writes a whole document unless the file exists. Of several processes that try at once, exactly one gets true. */
export function createJson(file: string, format: number, fields: object): boolean {
  const draft = `${file}.${process.pid}.tmp`;
  try {
    writeFileSync(draft, JSON.stringify({ format, ...fields }), { mode: 0o600 });
    linkSync(draft, file);
    return true;
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false;
    throw withPath(error, file, draft);
  } finally {
    unlessUnreadable(() => rmSync(draft, { force: true }));
  }
}

/** Fails if `parent` is gone, so that a process that outlives the folder does not bring it back. */
export function makeSubfolder(parent: string, name: string): void {
  try {
    mkdirSync(join(parent, name), { mode: 0o700 });
  } catch (error) {
    if (!hasCode(error, 'EEXIST')) throw error;
  }
}

export function fieldOf(value: unknown, name: string): unknown {
  return typeof value === 'object' && value !== null ? Reflect.get(value, name) : undefined;
}

export function textField(value: unknown, name: string): string | null {
  const field = fieldOf(value, name);
  return typeof field === 'string' ? field : null;
}

export function listField(value: unknown, name: string): unknown[] {
  const field = fieldOf(value, name);
  return Array.isArray(field) ? field : [];
}

export function identityField(value: unknown, name: string): ProcessIdentity | null {
  const field = fieldOf(value, name);
  const pid = fieldOf(field, 'pid');
  return typeof pid === 'number' && pid > 0 ? { pid, startedAt: textField(field, 'startedAt') } : null;
}

/** Null for text that is not JSON. */
export function tryJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}
