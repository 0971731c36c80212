import { createHash } from 'node:crypto';

/** SHA-256, in hex, of the parts in order. */
export function digest(...parts: string[]): string {
  return createHash('sha256').update(parts.join('\0')).digest('hex');
}

/** A file name for any text: readable, and distinct even on a file system that ignores letter case. */
export function fileNameFor(text: string): string {
  return `${text.replace(/[^\w-]+/g, '-').slice(0, 60)}-${digest(text).slice(0, 12)}`;
}

/** A UUID of version 4's shape that the same parts always give, so that a repeated write is recognised. */
export function stableUuid(...parts: string[]): string {
  return digest(...parts).replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
}
