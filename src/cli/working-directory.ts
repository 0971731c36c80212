import { dirname } from 'node:path';

export interface StartDirectory {
  /** wtx was started in a directory that had been deleted. */
  wasDeleted: boolean;
}

/** Node throws in a directory that was deleted. Steps out to the nearest one that is left, and keeps PWD as a clue. */
export function recoverWorkingDirectory(): StartDirectory {
  try {
    process.cwd();
    return { wasDeleted: false };
  } catch {
    enterNearest(process.env.PWD ?? '/');
    return { wasDeleted: true };
  }
}

function enterNearest(path: string): void {
  try {
    process.chdir(path);
  } catch {
    enterNearest(path.startsWith('/') ? dirname(path) : '/');
  }
}
