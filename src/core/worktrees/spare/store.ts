import { rm } from 'node:fs/promises';
import * as z from 'zod';
import { adminDirNamed } from '../../../git/admin-dir.ts';
import type { Repository } from '../../../git/repository.ts';
import { unlessCode } from '../../../system/errors.ts';
import { listDirectory } from '../../../system/files.ts';
import { removeFolder } from '../../../system/folders.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../../system/json-documents.ts';
import { withRepositoryLock, withWorktreesLock } from '../../operations/index.ts';
import { dataPath } from '../../storage/index.ts';
import { unregisterInternalWorktree } from '../internal-worktrees.ts';

const schema = z.object({
  commit: z.string().regex(/^[0-9a-f]{40,64}$/),
  /** A digest of everything but the commit that decided its files. */
  conditions: z.string(),
  /** Null unless dependencies are installed. */
  installed: z
    .object({
      /** The untracked files and folders that the installer left. */
      paths: z.array(z.string().regex(/^(?!\/|(.*\/)?\.\.(\/|$))./)),
      ranOwnScripts: z.boolean(),
    })
    .nullable(),
});

/** Written last when a spare is made, and deleted first when it is taken. A spare without one is litter. */
export type SpareSeal = z.infer<typeof schema>;

const format: DocumentFormat<SpareSeal> = { version: 1, schema };

/** Where the parts of one spare are. */
export interface Spare {
  id: string;
  folder: string;
  /** A detached worktree, locked as one of wtx's own. */
  files: string;
  adminDir: string;
  /** Apart from git's own, so that no git command run in the spare can hide a change from it. */
  index: string;
  seal: string;
}

export function spareWithId(repo: Repository, id: string): Spare {
  const part = (...names: string[]): string => dataPath(repo, 'spares', id, ...names);
  const name = `wtx-spare-${id}`;
  return {
    id,
    folder: part(),
    files: part(name),
    adminDir: adminDirNamed(repo, name),
    index: part('index'),
    seal: part('seal.json'),
  };
}

export async function listSpares(repo: Repository): Promise<Spare[]> {
  return (await listDirectory(dataPath(repo, 'spares'))).map((id) => spareWithId(repo, id));
}

export function readSpareSeal(spare: Spare): Promise<SpareSeal | null> {
  return unlessCode(readDocument(spare.seal, format), 'damaged_state');
}

export function writeSpareSeal(spare: Spare, seal: SpareSeal): Promise<void> {
  return writeDocument(spare.seal, format, seal);
}

export function breakSeal(spare: Spare): Promise<void> {
  return rm(spare.seal, { force: true });
}

/** Runs `work` as the only holder of a spare. It does not wait: if another has the spare, the result is null. */
export function withSpareLock<T>(repo: Repository, spare: Spare, work: () => Promise<T>): Promise<T | null> {
  const lock = { kind: 'spare', subject: spare.id, waitMs: 0 } as const;
  return unlessCode(withRepositoryLock(repo, lock, work), 'busy');
}

/** Leaves alone a spare that someone is taking. */
export async function discardSpare(repo: Repository, spare: Spare): Promise<void> {
  await withSpareLock(repo, spare, async () => {
    await breakSeal(spare);
    await withWorktreesLock(repo, () => unregisterInternalWorktree(spare.adminDir));
    await removeFolder(spare.folder);
  });
}
