import { dirname } from 'node:path';

/** Node throws in a directory that was deleted. Steps out to the nearest one that is left, and keeps PWD as a clue. */
export function recoverWorkingDirectory(): void {
  try {
    process.cwd();
  } catch {
    enterNearest(process.env.PWD ?? '/');
  }
}

function enterNearest(path: string): void {
  try {
    process.chdir(path);
  } catch {
    enterNearest(path.startsWith('/') ? dirname(path) : '/');
  }
}
