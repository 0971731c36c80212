import { posix } from 'node:path';
import { findFilesInTree, readBlobs } from '../../git/objects.ts';
import { storeEdit, type TreeChange } from '../../git/trees.ts';
import { locateVersions, lockFilePathsFor, withVersion, type LocatedVersionFile } from './version-file.ts';

export interface CommittedVersionFile extends LocatedVersionFile {
  mode: string;
}

/** Those of a rule's files that a tree or a commit has, in the rule's order, and then their lock files. */
export async function readVersionFiles(
  cwd: string,
  tree: string,
  files: readonly string[],
): Promise<CommittedVersionFile[]> {
  const named = files.map((file) => posix.normalize(file));
  const paths = [...new Set([...named, ...named.flatMap(lockFilePathsFor)])];
  const entries = await findFilesInTree(cwd, tree, paths);
  const blobs = await readBlobs(cwd, entries, ({ oid }) => oid);
  const located = locateVersions(
    blobs.map(([{ path }, bytes]) => ({ path, content: bytes.toString('latin1') })),
  );
  return located.map((file, index) => ({ ...file, mode: entries[index]?.mode ?? '100644' }));
}

/** Stores the files as they are at `version`, and returns those that differ. */
export function storeWithVersion(
  cwd: string,
  files: readonly CommittedVersionFile[],
  version: string,
): Promise<TreeChange[]> {
  const changes = files
    .filter((file) => withVersion(file, version) !== file.content)
    .map((file) => storeEdit(cwd, file, Buffer.from(withVersion(file, version), 'latin1')));
  return Promise.all(changes);
}
