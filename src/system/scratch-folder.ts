import { mkdtempSync, realpathSync } from 'node:fs';
import { lstat, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { listDirectory } from './files.ts';
import { identifyProcess, isAlive } from './liveness.ts';

const NAME = /^wtx-scratch-(\d+)-(\d*)-\w+$/;

const sweeps = new Map<string, Promise<unknown>>();

/** Lends a private, empty folder. Its name holds its owner, so the next run removes one that a killed run left. */
export async function withScratchFolder<T>(
  work: (folder: string) => Promise<T>,
  within = tmpdir(),
): Promise<T> {
  const { pid, startedAt } = identifyProcess(process.pid);
  const parent = realpathSync.native(within);
  if (!sweeps.has(parent)) sweeps.set(parent, removeAbandonedFolders(parent));
  await sweeps.get(parent);
  const folder = mkdtempSync(join(parent, `wtx-scratch-${pid}-${startedAt ?? ''}-`));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function removeAbandonedFolders(parent: string): Promise<unknown> {
  const removals = (await listDirectory(parent)).map(async (name) => {
    const [, pid, startedAt] = NAME.exec(name) ?? [];
    if (pid === undefined || isAlive({ pid: Number(pid), startedAt: startedAt || null })) return;
    const folder = join(parent, name);
    if ((await lstat(folder)).uid === process.getuid?.()) await rm(folder, { recursive: true, force: true });
  });
  // Another wtx may be sweeping too.
  return Promise.allSettled(removals);
}
