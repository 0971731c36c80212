import { dirname } from 'node:path';

export interface Start {
  /** wtx was started in a directory that had been deleted. */
  wasStranded: boolean;
}

/** Node throws in a directory that was deleted. Steps out to the nearest one that is left, and keeps PWD as a clue. */
export function recoverWorkingDirectory(): Start {
  try {
    process.cwd();
    return { wasStranded: false };
  } catch {
    enterNearest(process.env.PWD ?? '/');
    return { wasStranded: true };
  }
}

function enterNearest(path: string): void {
  try {
    process.chdir(path);
  } catch {
    enterNearest(path.startsWith('/') ? dirname(path) : '/');
  }
}
