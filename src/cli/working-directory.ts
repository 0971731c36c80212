import { dirname } from 'node:path';

/**
 * Node throws in a directory that was deleted. Steps out to the nearest one that is left, and keeps PWD as a clue.
 * Returns whether it had to.
 */
export function recoverWorkingDirectory(): boolean {
  try {
    process.cwd();
    return false;
  } catch {
    enterNearest(process.env.PWD ?? '/');
    return true;
  }
}

function enterNearest(path: string): void {
  try {
    process.chdir(path);
  } catch {
    enterNearest(path.startsWith('/') ? dirname(path) : '/');
  }
}
