import { badUsage, type WtxError } from '../../../system/errors.ts';
import { valueAt, type KeyPath } from '../keys.ts';

/** Parsed settings that have not been validated, with the line on which each was written. */
export interface SettingsDocument {
  /** A file's path, or a variable's name. */
  source: string;
  value: unknown;
  /** The file's encoding had to be guessed. */
  isGuessed?: boolean;
  /** The line of a key in any spelling, else of the nearest key above it. */
  lineOf(path: KeyPath): number | null;
}

export function settingLocation(document: SettingsDocument, path: KeyPath): string {
  const line = document.lineOf(path);
  return line === null ? document.source : `${document.source}:${line}`;
}

/** The part of a document under `prefix`. */
export function subDocument(document: SettingsDocument, prefix: KeyPath): SettingsDocument {
  return {
    source: document.source,
    value: valueAt(document.value, prefix),
    lineOf: (path) => document.lineOf([...prefix, ...path]),
  };
}

export function lineAtOffset(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

export function badSettings(place: string, reason: string, details: readonly string[] = []): WtxError {
  return badUsage('bad_settings', `${place}: ${reason}`, {
    details,
    hint: 'Fix it, then check the result: wt config view',
  });
}
