import { parse, TomlError } from 'smol-toml';
import { foldKey, type KeyPath } from '../keys.ts';
import { badSettings, type SettingsDocument } from './document.ts';

const TABLE = /^\[\[?([^[\]]+)\]\]?\s*(#.*)?$/;
const ASSIGNMENT = /^([^=#]+)=/;

export function parseTomlSettings(source: string, text: string): SettingsDocument {
  try {
    const value = parse(text);
    const isEmpty = Object.keys(value).length === 0;
    return { source, value: isEmpty ? null : value, lineOf: (path) => lineOf(text, path) };
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const reason = error.message.replace(/^Invalid TOML document: /, '').split('\n')[0] ?? '';
    const isPasted = text.split('\n')[error.line - 1]?.includes('\u00A0');
    const advice = isPasted ? ' The line has a no-break space: type it again.' : '';
    throw badSettings(`${source}:${error.line}`, `this is not valid TOML: ${reason}.${advice}`);
  }
}

/** The parser keeps no positions, so this finds the table or assignment whose name shares most with the path. */
function lineOf(text: string, path: KeyPath): number | null {
  const wanted = path.map((key) => foldKey(String(key)));
  const repeats = new Map<string, number>();
  let table: string[] = [];
  let best = { line: 0, depth: 0 };
  const lines = text.split('\n').map((line) => line.trim());
  for (const [index, line] of lines.entries()) {
    const heading = TABLE.exec(line)?.[1];
    if (heading !== undefined) table = keysIn(heading);
    if (heading !== undefined && line.startsWith('[[')) {
      const count = repeats.get(heading) ?? 0;
      repeats.set(heading, count + 1);
      table.push(String(count));
    }
    const keys = heading === undefined ? [...table, ...keysIn(ASSIGNMENT.exec(line)?.[1] ?? '')] : table;
    const mismatch = wanted.findIndex((key, depth) => key !== keys[depth]);
    const depth = mismatch === -1 ? wanted.length : mismatch;
    if (depth > best.depth) best = { line: index + 1, depth };
  }
  return best.line || null;
}

function keysIn(name: string): string[] {
  return (name.match(/"[^"]*"|'[^']*'|[\w-]+/g) ?? []).map((key) => foldKey(key.replace(/^["']|["']$/g, '')));
}
