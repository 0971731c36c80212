import { link, mkdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { digest } from '../system/digest.ts';
import { hasCode } from '../system/errors.ts';
import { exists, listDirectory } from '../system/files.ts';
import { gitDirOf } from './operation.ts';
import { listChanges, type Change } from './status.ts';

/**
 * Reads many worktrees' changes quickly without ever taking their `index.lock`, which would fail an agent's commit.
 *
 * Git is slow on an index that it may not refresh. So it gets a private hard link of each one, named after that very
 * version of the file. Git replaces an index and never edits it, so a refresh changes only the private name.
 */
export class IndexCopies {
  private readonly inUse = new Set<string>();

  constructor(private readonly folder: string) {}

  async listChanges(worktreePath: string): Promise<Change[]> {
    const copy = await this.copyIndexOf(worktreePath).catch(() => null);
    if (copy === null) return listChanges(worktreePath);
    const changes = await listChanges(worktreePath, copy);
    // Had another wtx swept the copy meanwhile, git would have seen an empty index.
    return (await exists(copy)) ? changes : listChanges(worktreePath);
  }

  /** Drops the copies of indexes that have since been replaced. */
  async sweep(): Promise<void> {
    const outdated = (await listDirectory(this.folder)).filter((name) => !this.inUse.has(name));
    await Promise.all(outdated.map((name) => rm(join(this.folder, name), { force: true })));
  }

  private async copyIndexOf(worktreePath: string): Promise<string | null> {
    const gitDir = await gitDirOf(worktreePath);
    const index = join(gitDir, 'index');
    const [entries, hasSubmodules, { ino, mtimeNs, size }] = await Promise.all([
      listDirectory(gitDir),
      exists(join(worktreePath, '.gitmodules')),
      stat(index, { bigint: true }),
    ]);
    // With either of these, a refresh would write to more than the one file.
    if (hasSubmodules || entries.some((name) => name.startsWith('sharedindex.'))) return null;

    const name = digest(index, String(ino), String(mtimeNs), String(size)).slice(0, 24);
    const copy = join(this.folder, name);
    this.inUse.add(name);
    if (await exists(copy)) return copy;
    await mkdir(this.folder, { recursive: true, mode: 0o700 });
    await link(index, copy).catch((error: unknown) => {
      if (!hasCode(error, 'EEXIST')) throw error;
    });
    return copy;
  }
}
