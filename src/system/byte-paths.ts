import { lstatSync, readdirSync, type Stats } from 'node:fs';

/**
 * A relative path with one character for each byte, as `latin1` decoding gives it. A file name need not be UTF-8,
 * and an ordinary string would turn one that is not into the name of no file.
 */
export type BytePath = string;

export function absoluteBytePath(root: string, path: BytePath): Buffer {
  return Buffer.concat([Buffer.from(`${root}/`), Buffer.from(path, 'latin1')]);
}

export function bytePathOf(path: string): BytePath {
  return Buffer.from(path).toString('latin1');
}

export function decodeBytePath(path: BytePath): string {
  return Buffer.from(path, 'latin1').toString();
}

export function joinBytePath(folder: BytePath, name: BytePath): BytePath {
  return folder === '' ? name : `${folder}/${name}`;
}

/** The folders that lead to a path, outermost first. */
export function foldersAbove(path: BytePath): BytePath[] {
  const names = path.split('/');
  return names.slice(1).map((_, index) => names.slice(0, index + 1).join('/'));
}

/** What is at a path below `root`. Undefined also if a folder above it has been replaced by a link or a file. */
export function statWithin(root: string, path: BytePath): Stats | undefined {
  const look = (name: BytePath): Stats | undefined =>
    lstatSync(absoluteBytePath(root, name), { throwIfNoEntry: false });
  return foldersAbove(path).every((folder) => look(folder)?.isDirectory()) ? look(path) : undefined;
}

/**
 * A file that would have to go before `path` can be a file: one in the place of a folder above it, or one inside a
 * folder at `path`. Those that are `leaving` anyway do not count.
 */
export function findFileInTheWay(
  root: string,
  path: BytePath,
  leaving: ReadonlySet<BytePath> = new Set(),
): BytePath | undefined {
  const above = foldersAbove(path).find((folder) => statWithin(root, folder)?.isDirectory() === false);
  if (above !== undefined) return leaving.has(above) ? undefined : above;
  return statWithin(root, path)?.isDirectory() ? findStayingFile(root, path, leaving) : undefined;
}

function findStayingFile(
  root: string,
  folder: BytePath,
  leaving: ReadonlySet<BytePath>,
): BytePath | undefined {
  for (const name of readdirSync(absoluteBytePath(root, folder), 'latin1')) {
    const path = joinBytePath(folder, name);
    if (leaving.has(path)) continue;
    const found = statWithin(root, path)?.isDirectory() ? findStayingFile(root, path, leaving) : path;
    if (found !== undefined) return found;
  }
  return undefined;
}
