// Listing and copying folders of many thousands of files.
import { lstatSync, readdirSync, type Stats } from 'node:fs';
import { mkdir, readdir } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { digest } from './digest.ts';
import { failed } from './errors.ts';
import { runJob } from './process.ts';
import { settleAll } from './settle-all.ts';
import { linesOf } from './text.ts';

/** Everything below a folder, by its relative path. */
export type FolderListing = ReadonlyMap<string, Stats>;

const MOST_COPIERS = 8;

/** GNU's and Apple's `cp` each have a flag that clones where the file system can. Node's `copyFile` cannot on macOS. */
const CLONE_FLAG = process.platform === 'darwin' ? '-c' : '--reflink=auto';

/** It follows no link. Synchronous, since a trip through Node's thread pool takes longer than reading one entry. */
export function listFolderTree(
  root: string,
  isSkipped: (name: string) => boolean = () => false,
): FolderListing {
  const listing = new Map<string, Stats>();
  const visit = (prefix: string): void => {
    for (const name of readdirSync(`${root}/${prefix}`).sort()) {
      if (isSkipped(name)) continue;
      const stats = lstatSync(`${root}/${prefix}${name}`);
      listing.set(prefix + name, stats);
      if (stats.isDirectory()) visit(`${prefix}${name}/`);
    }
  };
  visit('');
  return listing;
}

/** The size of `listFolderTree`'s answer, at a fraction of its cost. */
export function countTree(root: string): number {
  return readdirSync(root, { withFileTypes: true }).reduce(
    (count, entry) => count + 1 + (entry.isDirectory() ? countTree(`${root}/${entry.name}`) : 0),
    0,
  );
}

/** Differs once anything was added, removed, written or given another mode. It reads no content. */
export function fingerprintTree(listing: FolderListing): string {
  const lines = [...listing].map(([path, stats]) =>
    stats.isDirectory() ? `${path} ${stats.mode}` : `${path} ${stats.mode} ${stats.size} ${stats.mtimeMs}`,
  );
  return digest(lines.join('\0'));
}

/**
 * Copies what is in `from` into `to`, with links, modes and times, as a clone where the file system can. The two share
 * no writable file.
 *
 * The hidden entries of `from` come last. Package managers note in them that an install is complete, and after a kill
 * Yarn would believe its note and leave the rest missing.
 */
export async function cloneTree(from: string, to: string): Promise<void> {
  const all = await readdir(from);
  const [names, hidden] = [
    all.filter((name) => !name.startsWith('.')),
    all.filter((name) => name.startsWith('.')),
  ];
  await mkdir(to, { recursive: true });
  // Packages differ in size, so there are more shares than cores.
  const count = Math.min(availableParallelism() * 2, MOST_COPIERS, names.length);
  const shares = Array.from({ length: count }, (_, share) => names.filter((_, at) => at % count === share));
  await settleAll(shares.map((share) => copyEntries(from, share, to)));
  if (hidden.length > 0) await copyEntries(from, hidden, to);
}

/** As a job, `cp` ends with wtx, and cannot go on writing while the next run copies to the same place. */
async function copyEntries(from: string, names: readonly string[], to: string): Promise<void> {
  const copy = (...flags: string[]): ReturnType<typeof runJob> =>
    runJob('cp', ['-RPpf', ...flags, '--', ...names, `${to}/`], { cwd: from });
  // BusyBox and the BSDs lack the flag, and older versions of macOS fail where they cannot clone.
  const { exitCode, output } = await copy(CLONE_FLAG).then((cloned) => (cloned.exitCode ? copy() : cloned));
  if (exitCode !== 0) throw failed('copy_failed', linesOf(output)[0] ?? `${from} could not be copied.`);
}
