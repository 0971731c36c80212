import type { Repository } from '../../git/repository.ts';
import { digest } from '../../system/digest.ts';

const FIRST_PORT = 10_000;
const BLOCK_SIZE = 10;
/** Keeps every block below the ports that the system hands out itself. */
const BLOCKS = 2000;

/** The block derived from the repository and the branch, or the next one that is free. */
export function choosePort(repo: Repository, key: string, taken: readonly number[]): number {
  const preferred = Number.parseInt(digest(repo.mainPath, key).slice(0, 8), 16);
  const portAt = (offset: number): number => FIRST_PORT + ((preferred + offset) % BLOCKS) * BLOCK_SIZE;
  let offset = 0;
  while (offset < BLOCKS && taken.includes(portAt(offset))) offset += 1;
  return portAt(offset);
}
