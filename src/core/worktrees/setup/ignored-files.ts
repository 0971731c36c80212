import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import ignore from 'ignore';
import { listUntrackedPaths } from '../../../git/list-files.ts';
import { hasCode } from '../../../system/errors.ts';

/** Patterns in gitignore syntax. */
export interface PathSelector {
  /** A folder's name ends in a slash. */
  matches(path: string): boolean;
  /** Whether a pattern names its way into an ignored folder. Without that, `.env*` would crawl `node_modules`. */
  leadsInto(folder: string): boolean;
}

/** Another repository, or a Python environment (often called `.env`), which works only where it was made. */
const NEVER_COPIED = { '.git': 'it is a repository', 'pyvenv.cfg': 'it is a Python environment' };

interface SelectOptions {
  wholeFolders?: boolean;
  /** Hears of each selected folder that is left out. */
  onSkip?: (folder: string, reason: string) => void;
}

export function createPathSelector(written: readonly string[]): PathSelector {
  const patterns = written.map((pattern) => pattern.replace(/^(!?)\.\//, '$1/'));
  const matcherOf = (lines: readonly string[]): ignore.Ignore =>
    ignore({ ignorecase: false, allowRelativePaths: true }).add(lines);
  const wanted = matcherOf(patterns);
  const ways = matcherOf(patterns.filter((pattern) => !/^[!#]/.test(pattern)).flatMap(foldersOnTheWay));
  return { matches: (path) => wanted.ignores(path), leadsInto: (folder) => ways.ignores(folder) };
}

/**
 * What git ignores in a checkout, and the untracked files that match `alsoMatching`. A wholly ignored folder is one
 * entry, and is not looked into.
 */
export function listIgnoredPaths(checkout: string, alsoMatching: readonly string[] = []): Promise<string[]> {
  const alsoIgnored = alsoMatching
    .filter((pattern) => !/^[!#]/.test(pattern))
    .map((pattern) => pattern.replace(/^\.\//, '/'));
  return listUntrackedPaths(checkout, 'ignored', { alsoIgnored });
}

/** The selected files among and below `entries` or, with `wholeFolders`, the topmost selected files and folders. */
export async function selectIgnoredPaths(
  checkout: string,
  entries: readonly string[],
  selector: PathSelector,
  { wholeFolders = false, onSkip }: SelectOptions = {},
): Promise<string[]> {
  const selected = new Set<string>();
  const visit = async (entry: string): Promise<void> => {
    const isFolder = entry.endsWith('/');
    const matches = selector.matches(entry);
    if (matches && (!isFolder || wholeFolders)) selected.add(isFolder ? entry.slice(0, -1) : entry);
    else if (isFolder && (matches || selector.leadsInto(entry))) {
      const children = await readdir(join(checkout, entry), { withFileTypes: true }).catch(
        (error: unknown) => {
          if (hasCode(error, 'EACCES')) return null;
          throw error;
        },
      );
      const marker = Object.entries(NEVER_COPIED).find(([file]) =>
        children?.some(({ name }) => name === file),
      );
      if (children === null || marker) {
        if (matches) onSkip?.(entry.slice(0, -1), marker?.[1] ?? 'it cannot be read');
        return;
      }
      for (const child of children) await visit(`${entry}${child.name}${child.isDirectory() ? '/' : ''}`);
    }
  };
  for (const entry of entries) await visit(entry);
  return [...selected];
}

/** `a/b/*.pem` leads through `/a/`, and so through all below it. A bare name, or a leading wildcard, leads nowhere. */
function foldersOnTheWay(pattern: string): string[] {
  const folders = pattern
    .trimEnd()
    .replace(/^\/|\/$/g, '')
    .split('/')
    .slice(0, -1);
  const named = folders.findIndex((folder) => !/^\*+$/.test(folder));
  return named === -1
    ? []
    : folders.slice(named).map((_, depth) => `/${folders.slice(0, named + depth + 1).join('/')}/`);
}
