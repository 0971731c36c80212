import type { Repository } from '../../git/repository.ts';
import { digest } from '../../system/digest.ts';
import { failed, hasCode } from '../../system/errors.ts';
import { branchDataKey, readRecords, writeRecord, type WorktreeRecord } from '../branches/index.ts';

const FIRST_PORT = 10_000;
const BLOCK_SIZE = 10;
/** Keeps every block below the ports that the system hands out itself. */
const BLOCKS = 2000;

/** The main checkout changes branch, so its block depends on the repository alone. */
export function mainCheckoutPort(repo: Repository): number {
  return blockFor(repo, '', 0);
}

/** Null for a worktree that another tool made and wtx has not opened yet. */
export function portOf(repo: Repository, path: string, record: WorktreeRecord | null): number | null {
  return record?.port ?? (path === repo.mainPath ? mainCheckoutPort(repo) : null);
}

/** The block derived from the repository and `key`, or the next that no worktree has and no program listens in. */
export async function choosePort(repo: Repository, key: string): Promise<number> {
  const taken = new Set([mainCheckoutPort(repo), ...(await readRecords(repo)).map(({ port }) => port)]);
  for (let offset = 0; offset < BLOCKS; offset += 1) {
    const port = blockFor(repo, key, offset);
    if (!taken.has(port) && !(await isBlockInUse(port))) return port;
  }
  throw failed('no_free_ports', `All ${BLOCKS} blocks of ports are taken.`, {
    hint: 'Remove what is merged: wt cleanup',
  });
}

/** Stores a record, on another block if its own was taken meanwhile. Call it under the `worktrees` lock. */
export async function claimPort(repo: Repository, wanted: WorktreeRecord): Promise<WorktreeRecord> {
  const key = branchDataKey(wanted);
  const isTaken = (await readRecords(repo)).some(
    (other) => other.port === wanted.port && branchDataKey(other) !== key,
  );
  const record = isTaken ? { ...wanted, port: await choosePort(repo, key) } : wanted;
  await writeRecord(repo, record);
  return record;
}

function blockFor(repo: Repository, key: string, offset: number): number {
  const preferred = Number.parseInt(digest(repo.mainPath, key).slice(0, 8), 16);
  return FIRST_PORT + ((preferred + offset) % BLOCKS) * BLOCK_SIZE;
}

async function isBlockInUse(first: number): Promise<boolean> {
  const { createServer } = await import('node:net');
  const isInUse = (port: number): Promise<boolean> =>
    new Promise((resolve) => {
      const server = createServer().once('error', (error) => resolve(hasCode(error, 'EADDRINUSE')));
      server.listen(port, '127.0.0.1', () => server.close(() => resolve(false)));
    });
  const probes = Array.from({ length: BLOCK_SIZE }, (_, index) => isInUse(first + index));
  return (await Promise.all(probes)).includes(true);
}
