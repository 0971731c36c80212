import { readdirSync } from 'node:fs';
import type { Folder } from './sandbox.ts';

/** The entries of a repository's operation log, oldest first. */
export function operationsOf(repo: Folder) {
  const log = repo.at('.git/wtx/operations');
  const names = log.has() ? readdirSync(log.path).sort() : [];
  return names.map((name) => JSON.parse(log.read(name)));
}
