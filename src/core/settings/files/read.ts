import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { basename, extname } from 'node:path';
import { messageOf, WtxError } from '../../../system/errors.ts';
import { statIfExists } from '../../../system/files.ts';
import { abbreviateHome } from '../../../system/user-directories.ts';
import { badSettings, subDocument, type SettingsDocument } from './document.ts';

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
/** Files that belong to other tools. They are ignored, even if unreadable, unless they have wtx's key. */
const KEY_IN_SHARED_FILE = new Map([
  ['package.json', /"wtx"\s*:\s*[^\s"]/],
  ['CLAUDE.md', WORKFLOW_KEY],
  ['AGENTS.md', WORKFLOW_KEY],
]);

/** Null if the file is absent, or has nothing for wtx. */
export async function readSettingsFile(path: string): Promise<SettingsFile | null> {
  const file = { name: basename(path), source: abbreviateHome(path) };
  try {
    const stats = await statIfExists(path);
    if (stats === null) return null;
    // Reading a pipe or a device might never end.
    if (!stats.isFile()) throw new Error('it is not a regular file');
    return await loadSettingsText(file, stats.size, () => readFile(path));
  } catch (error) {
    if (error instanceof WtxError) throw error;
    if (KEY_IN_SHARED_FILE.has(file.name)) return null;
    throw badSettings(file.source, `cannot be read: ${messageOf(error)}.`);
  }
}

/** Reads and decodes content of a known size, unless it is too large. */
export async function loadSettingsText(
  file: Omit<SettingsFile, 'text'>,
  size: number,
  read: () => Promise<Uint8Array>,
): Promise<SettingsFile | null> {
  const ownKey = KEY_IN_SHARED_FILE.get(file.name);
  const bytes = size > (ownKey ? LARGEST_SEARCHED : MEGABYTE) ? new Uint8Array() : await read();
  const text = decodeSettingsText(bytes);
  if (ownKey?.test(text) === false) return null;
  if (size > MEGABYTE) throw badSettings(file.source, 'a settings file cannot be over 1 MB.');
  if (text.includes('\0')) throw badSettings(file.source, 'this is not text. Save it as UTF-8.');
  return { ...file, text, isGuessed: isInCodePage(bytes) };
}

/** The text of a file however an editor saved it, with no byte-order mark and with `\n` for every line end. */
export function decodeSettingsText(bytes: Uint8Array): string {
  const text = isInCodePage(bytes)
    ? guessByLine(bytes)
    : new TextDecoder(utf16In(bytes) ?? 'utf-8').decode(bytes);
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

/** Nothing in a file says which code page it is in, so decoding one is a guess. */
function isInCodePage(bytes: Uint8Array): boolean {
  return utf16In(bytes) === null && !isUtf8(bytes);
}

/** Settings begin with an ASCII character, so a zero byte there gives UTF-16 away even without a mark. */
function utf16In([first, second]: Uint8Array): string | null {
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return (first === 0xff && second === 0xfe) || second === 0 ? 'utf-16le' : null;
}

/** One line pasted from an old editor must not garble the UTF-8 in all the others. */
function guessByLine(bytes: Uint8Array): string {
  const western = new TextDecoder('windows-1252');
  // Without `stream`, some versions of Node read Windows-1252 as Latin-1 and lose the euro sign and curly quotes.
  const decode = (line: Buffer): string =>
    isUtf8(line) ? line.toString() : western.decode(line, { stream: true });
  const lines = Buffer.from(bytes).toString('latin1').split('\n');
  return lines.map((line) => decode(Buffer.from(line, 'latin1'))).join('\n');
}

/** Null if the file sets nothing. Only the parser that it needs is loaded. */
export async function parseSettingsFile(file: SettingsFile): Promise<SettingsDocument | null> {
  try {
    const document = await parseByName(file);
    if (document?.value === undefined || document.value === null) return null;
    return { ...document, isGuessed: file.isGuessed };
  } catch (error) {
    throw error instanceof RangeError ? badSettings(file.source, 'it is nested too deeply.') : error;
  }
}

async function parseByName({ name, source, text }: SettingsFile): Promise<SettingsDocument | null> {
  if (extname(name) !== '.md' && text.trimStart().startsWith('```')) {
    throw badSettings(source, 'it begins with a Markdown fence. Remove the lines with ```.');
  }
  switch (extname(name)) {
    case '.json': {
      const document = (await import('./json.ts')).parseJsonSettings(source, text);
      return name === 'package.json' ? subDocument(document, ['wtx']) : document;
    }
    case '.toml':
      return (await import('./toml.ts')).parseTomlSettings(source, text);
    case '.md':
      return (await import('./markdown.ts')).parseWorkflowBlock(source, text);
    default:
      return (await import('./yaml.ts')).parseYamlSettings(source, text);
  }
}
