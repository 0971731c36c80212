import { rm } from 'node:fs/promises';
import * as z from 'zod';
import { readDocument, writeDocument } from '../../../system/json-documents.ts';
import { userPath } from '../../../system/user-directories.ts';

export interface LinearKey {
  value: string;
  /** The variable or the file that it came from. */
  source: string;
}

const format = { version: 1, schema: z.object({ key: z.string().min(1) }) };

/** Not beside the settings, which people keep in public dotfile repositories. */
export function linearKeyFile(): string {
  return userPath('state', 'linear', 'key.json');
}

export async function findLinearKey(): Promise<LinearKey | null> {
  const fromEnvironment = process.env.LINEAR_API_KEY?.trim();
  if (fromEnvironment) return { value: fromEnvironment, source: 'LINEAR_API_KEY' };
  const stored = await readDocument(linearKeyFile(), format);
  return stored && { value: stored.key, source: linearKeyFile() };
}

export function storeLinearKey(key: string): Promise<void> {
  return writeDocument(linearKeyFile(), format, { key });
}

export function forgetLinearKey(): Promise<void> {
  return rm(linearKeyFile(), { force: true });
}
