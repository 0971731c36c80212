import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import ignore from 'ignore';
import { listUntrackedPaths } from '../../../git/list-files.ts';
import { findBareDefaultBranch } from '../../../git/main-checkout.ts';
import { unlessCode } from '../../../system/errors.ts';
import { isWithin } from '../../../system/files.ts';
import { linesOf } from '../../../system/text.ts';
import type { Project } from '../../project/index.ts';
import { readSettingsFile } from '../../settings/index.ts';

/** Patterns in gitignore syntax. */
interface PathSelector {
  /** A folder's name ends in a slash. */
  matches(path: string): boolean;
  /** Whether a pattern names its way into an ignored folder. Without that, `.env*` would crawl `node_modules`. */
  leadsInto(folder: string): boolean;
}

/** Another repository, or a Python environment (often called `.env`), which works only where it was made. */
const NEVER_COPIED = [
  { file: '.git', reason: 'it is a repository' },
  { file: 'pyvenv.cfg', reason: 'it is a Python environment' },
];

/** The untracked files that a new worktree should get, relative to `source`. */
export interface FilesToProvide {
  source: string;
  copies: string[];
  links: string[];
  /** Selected paths that the worktree cannot get, each with its reason. */
  skipped: ReadonlyMap<string, string>;
}

/** What `worktree.copy`, `worktree.link` and `.worktreeinclude` select in the main checkout. Null if that is nothing. */
export async function findFilesToProvide(project: Project): Promise<FilesToProvide | null> {
  const { repo } = project;
  const source = repo.isBare ? (await findBareDefaultBranch(repo))?.path : repo.mainPath;
  if (!source) return null;
  const { copy, link } = project.settings.worktree;
  const included = linesOf((await readSettingsFile(join(source, '.worktreeinclude')))?.text ?? '');
  if (copy.length + link.length + included.length === 0) return null;

  const wanted = [...copy, ...included];
  const alsoIgnored = wanted.filter(isPositive).map((pattern) => pattern.replace(/^\.\//, '/'));
  // A wholly ignored folder is one entry, and git does not look into it.
  const [listed, special] = await Promise.all([
    listUntrackedPaths(source, 'ignored', { alsoIgnored }),
    specialFiles(source, selectorOf([...wanted, ...link])),
  ]);
  const entries = [...listed, ...special];
  const links = (await select(source, entries, selectorOf(link), { wholeFolders: true })).selected;
  const isUnlinked = (path: string): boolean => !links.some((linked) => isWithin(linked, path));
  const { selected, skipped } = await select(source, entries.filter(isUnlinked), selectorOf(wanted));
  const copies = selected.filter(isUnlinked);
  return copies.length + links.length + skipped.size === 0 ? null : { source, copies, links, skipped };
}

/** Git lists no pipes, and a password manager may serve `.env` through one. */
async function specialFiles(source: string, selector: PathSelector): Promise<string[]> {
  return (await readdir(source, { withFileTypes: true }))
    .filter((entry) => (entry.isFIFO() || entry.isSocket()) && selector.matches(entry.name))
    .map(({ name }) => name);
}

/** The selected files among and below `entries` or, with `wholeFolders`, the topmost selected files and folders. */
async function select(
  checkout: string,
  entries: readonly string[],
  selector: PathSelector,
  { wholeFolders = false } = {},
): Promise<{ selected: string[]; skipped: Map<string, string> }> {
  const selected = new Set<string>();
  const skipped = new Map<string, string>();
  const visit = async (entry: string): Promise<void> => {
    const path = entry.replace(/\/$/, '');
    const isFolder = path !== entry;
    const matches = selector.matches(entry);
    if (matches && (!isFolder || wholeFolders)) selected.add(path);
    else if (isFolder && (matches || selector.leadsInto(entry))) {
      const children = await unlessCode(readdir(join(checkout, path), { withFileTypes: true }), 'EACCES');
      const marker = NEVER_COPIED.find(({ file }) => children?.some(({ name }) => name === file));
      if (children && !marker) {
        for (const child of children) await visit(`${entry}${child.name}${child.isDirectory() ? '/' : ''}`);
      } else if (matches) skipped.set(path, marker?.reason ?? 'it cannot be read');
    }
  };
  for (const entry of entries) await visit(entry);
  return { selected: [...selected], skipped };
}

function selectorOf(written: readonly string[]): PathSelector {
  const patterns = written.map((pattern) => pattern.replace(/^(!?)\.\//, '$1/'));
  const matcherOf = (lines: readonly string[]): ignore.Ignore =>
    ignore({ ignorecase: false, allowRelativePaths: true }).add(lines);
  const wanted = matcherOf(patterns);
  const ways = matcherOf(patterns.filter(isPositive).flatMap(foldersOnTheWay));
  return { matches: (path) => wanted.ignores(path), leadsInto: (folder) => ways.ignores(folder) };
}

/** `a/b/*.pem` leads through `/a/`, and so through all below it. A bare name, or a leading wildcard, leads nowhere. */
function foldersOnTheWay(pattern: string): string[] {
  const bare = pattern.trimEnd().replace(/^\/|\/$/g, '');
  const folders = bare.split('/').slice(0, -1);
  const named = folders.findIndex((folder) => !/^\*+$/.test(folder));
  return named === -1
    ? []
    : folders.map((_, last) => `/${folders.slice(0, last + 1).join('/')}/`).slice(named);
}

/** Neither a negation nor a comment. */
function isPositive(pattern: string): boolean {
  return !/^[!#]/.test(pattern);
}
