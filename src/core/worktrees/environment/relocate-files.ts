import * as fs from 'node:fs';
import { readdir } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { hasCode, onFile } from '../../../system/errors.ts';
import { isWithin } from '../../../system/files.ts';
import { throwIfInterrupted } from '../../../system/interruption.ts';
import { escapeRegExp } from '../../../system/text.ts';
import { locateInCheckout, samePathHere, type Checkouts } from './checkouts.ts';

/** A file or folder on its way into the checkout `checkouts.here`. */
export interface Relocation {
  checkouts: Checkouts;
  /** With no link on the way to it. */
  from: string;
  to: string;
  /** Where the copy is written, if it is renamed to `to` afterwards. */
  draft?: string;
  /** Packages' files become hard links, as pnpm and uv make them. Package managers replace such files and never edit them. */
  sharesFiles?: boolean;
  /** Each installed package of this `node_modules` becomes a symbolic link to the original. */
  linksPackages?: boolean;
}

export type Ecosystem = 'node' | 'python' | null;

/** The files in which package managers record where an environment is. */
const HOLDS_PATHS = {
  node: /\/(\.bin\/[^/]+|node_modules\/\.[^/]+)$/,
  python: /(\/bin\/[^/]+|-packages\/([^/]+\.(pth|egg-link)|[^/]*editable[^/]*\.py|[^/]+\/direct_url\.json))$/,
};
/** Caches and records in `node_modules`, which tools do edit in place. */
const EDITED_IN_PLACE = /\/node_modules\/\.(?!(pnpm|store|bun)\/)/;
const PACKAGE_ROUTE = /^(@[^/]+\/)?[^.@/][^/]*$/;
const LARGEST_SCRIPT_BYTES = 1024 * 1024;
const LONGEST_SHEBANG = 127;

/**
 * Copies ignored files into another checkout so that they work there: links and recorded paths that led into a checkout
 * lead into the new one. It never overwrites, and it leaves out other checkouts and the `.git` files that lead to them.
 */
export function relocateFiles(copy: Relocation): Promise<void> {
  return copyEntry(copy, '', basename(copy.to) === 'node_modules' ? 'node' : null);
}

async function copyEntry(copy: Relocation, route: string, ecosystem: Ecosystem): Promise<void> {
  const [source, target] = [join(copy.from, route), join(copy.draft ?? copy.to, route)];
  const stats = fs.lstatSync(source, { throwIfNoEntry: false });
  const present = fs.lstatSync(target, { throwIfNoEntry: false });
  if (stats === undefined || (present && !(present.isDirectory() && stats.isDirectory()))) return;
  try {
    if (stats.isDirectory() && copy.linksPackages && !present && PACKAGE_ROUTE.test(route))
      fs.symlinkSync(source, target);
    else if (stats.isDirectory()) await copyFolder(copy, route, ecosystem, stats);
    else if (stats.isSymbolicLink()) fs.symlinkSync(linkText(copy, route, ecosystem), target);
    else if (!stats.isFile()) fs.symlinkSync(source, target);
    else if (basename(source) !== '.git') copyFile(copy, { source, target, stats }, ecosystem);
  } catch (error) {
    // A command could not have read the original either, or a running tool has just deleted it.
    if (!hasCode(error, 'EACCES', 'ENOENT')) throw error;
  }
}

async function copyFolder(copy: Relocation, route: string, outer: Ecosystem, stats: fs.Stats): Promise<void> {
  throwIfInterrupted();
  const source = join(copy.from, route);
  // Bytecode is checked by size and time only, so it could pass for that of another version of the source.
  if (copy.checkouts.all.includes(source) || (outer === null && basename(source) === '__pycache__')) return;
  const names = await readdir(source);
  const ecosystem = outer ?? ecosystemOf(source, names);
  fs.mkdirSync(join(copy.draft ?? copy.to, route), { recursive: true, mode: stats.mode | 0o700 });
  for (const name of names) await copyEntry(copy, join(route, name), ecosystem);
}

/** `names` are those of the folder's entries. */
export function ecosystemOf(folder: string, names: readonly string[]): Ecosystem {
  if (names.includes('pyvenv.cfg') || names.includes('conda-meta')) return 'python';
  return basename(folder) === 'node_modules' ? 'node' : null;
}

export function holdsPaths(file: string, ecosystem: Ecosystem): boolean {
  return ecosystem !== null && HOLDS_PATHS[ecosystem].test(file);
}

function linkText({ checkouts, from, to }: Relocation, route: string, ecosystem: Ecosystem): string {
  const source = join(from, route);
  const text = fs.readlinkSync(source);
  const target = resolve(dirname(source), text);
  const fromNewPlace = (path: string): string => relative(dirname(join(to, route)), path) || '.';
  if (isWithin(from, target)) return isAbsolute(text) ? fromNewPlace(join(to, relative(from, target))) : text;
  const own = samePathHere(checkouts, target);
  // A Python environment's links lead to its interpreter, which stays where it is.
  if (own === null || ecosystem === 'python') return target;
  const isSameCheckout =
    locateInCheckout(checkouts, target)?.root === locateInCheckout(checkouts, from)?.root;
  return ecosystem === 'node' || isSameCheckout ? fromNewPlace(own) : target;
}

function copyFile(
  copy: Relocation,
  { source, target, stats }: { source: string; target: string; stats: fs.Stats },
  ecosystem: Ecosystem,
): void {
  const { checkouts, from, to } = copy;
  const mayHoldPaths = holdsPaths(source, ecosystem);
  const rewritten = mayHoldPaths
    ? rewritePaths(source, [[from, to], ...checkouts.all.map((root) => [root, checkouts.here] as const)])
    : null;
  const mayShare = copy.sharesFiles && !mayHoldPaths && !EDITED_IN_PLACE.test(source);
  if (rewritten !== null) {
    onFile(target, () => fs.writeFileSync(target, rewritten));
    fs.chmodSync(target, stats.mode);
  } else if (!mayShare || !tryLink(source, target)) {
    fs.copyFileSync(source, target, fs.constants.COPYFILE_FICLONE);
    // Build tools compare times. With its old time, a build's output is older than freshly checked-out sources.
    fs.utimesSync(target, stats.atime, stats.mtime);
  }
}

function tryLink(source: string, target: string): boolean {
  try {
    fs.linkSync(source, target);
    return true;
  } catch (error) {
    if (hasCode(error, 'EXDEV', 'EPERM', 'EMLINK', 'ENOTSUP')) return false;
    throw error;
  }
}

/** The file's text with the new place for the old. The first place that matches counts. Null if it is binary or needs no change. */
export function rewritePaths(
  file: string,
  changes: readonly (readonly [from: string, to: string])[],
): string | null {
  if (fs.statSync(file).size > LARGEST_SCRIPT_BYTES) return null;
  const bytes = fs.readFileSync(file);
  const text = bytes.toString();
  if (bytes.includes(0) || !bytes.equals(Buffer.from(text))) return null;
  const isOrigin = basename(file) === 'direct_url.json';
  // A package that is not editable remains a copy of the code that it was installed from.
  if (isOrigin && !/"editable":\s*true/.test(text)) return null;

  const spell = (path: string): string => (isOrigin ? pathToFileURL(path).pathname : path);
  const moves = new Map(changes.map(([from, to]) => [spell(from), spell(to)]));
  const places = [...moves.keys()].map(escapeRegExp);
  const pattern = new RegExp(`(?<![\\w.-])(${places.join('|')})(?![\\w.-])`, 'g');
  const moved = text.replace(pattern, (path) => moves.get(path) ?? path);
  return moved === text ? null : withWorkingShebang(moved);
}

/** A `#!` line cannot hold a space or a long path. These lines start Python from `sh`, and are a string to Python. */
function withWorkingShebang(script: string): string {
  const [line, python] = /^#!(\/.*\/python[\d.]*)$/m.exec(script) ?? [];
  if (line === undefined || python === undefined || !script.startsWith(line)) return script;
  if (!python.includes(' ') && line.length <= LONGEST_SHEBANG) return script;
  const quoted = `"${python.replace(/["$`\\]/g, '\\$&')}"`;
  return `#!/bin/sh\n'''exec' ${quoted} "$0" "$@"\n' '''${script.slice(line.length)}`;
}
