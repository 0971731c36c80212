import { readFile, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { messageOf, WtxError } from '../../../system/errors.ts';
import { unlessMissing } from '../../../system/files.ts';
import { abbreviateHome } from '../../../system/user-directories.ts';
import { decodeSettingsText, isInCodePage } from './decode.ts';
import { badSettings } from './document.ts';

export interface SettingsFile {
  name: string;
  /** How messages call it. */
  source: string;
  text: string;
  /** Its encoding had to be guessed. */
  isGuessed?: boolean;
}

const MEGABYTE = 1024 * 1024;
const LARGEST_SEARCHED = 16 * MEGABYTE;

const WORKFLOW_KEY = /^[ \t]*workflow[ \t]*:/im;
/** These files belong to other tools, and are of no concern until they mention our key. */
const MENTIONS = new Map([
  ['package.json', /"wtx"\s*:\s*[^\s"]/],
  ['CLAUDE.md', WORKFLOW_KEY],
  ['AGENTS.md', WORKFLOW_KEY],
]);

/** Null if the file is absent, or has nothing for wtx. */
export async function readSettingsFile(path: string): Promise<SettingsFile | null> {
  const file = { name: basename(path), source: abbreviateHome(path) };
  try {
    const stats = await unlessMissing(stat(path));
    if (stats === null) return null;
    // Reading a pipe or a device might never end.
    if (!stats.isFile()) throw new Error('it is not a regular file');
    return await loadSettingsText(file, stats.size, () => readFile(path));
  } catch (error) {
    if (error instanceof WtxError) throw error;
    if (MENTIONS.has(file.name)) return null;
    throw badSettings(file.source, `cannot be read: ${messageOf(error)}.`);
  }
}

/** Reads and decodes content of a known size, unless it is too large. */
export async function loadSettingsText(
  file: Omit<SettingsFile, 'text'>,
  size: number,
  read: () => Promise<Uint8Array>,
): Promise<SettingsFile | null> {
  const mention = MENTIONS.get(file.name);
  const bytes = size > (mention ? LARGEST_SEARCHED : MEGABYTE) ? new Uint8Array() : await read();
  const text = decodeSettingsText(bytes);
  if (mention?.test(text) === false) return null;
  if (size > MEGABYTE) throw badSettings(file.source, 'a settings file cannot be over 1 MB.');
  if (text.includes('\0')) throw badSettings(file.source, 'this is not text. Save it as UTF-8.');
  return { ...file, text, isGuessed: isInCodePage(bytes) };
}
