import { access, constants } from 'node:fs/promises';
import { delimiter, isAbsolute, join } from 'node:path';
import { statIfExists } from './files.ts';

/** Where a program is, or null if it is not installed. Relative entries of PATH are never searched. */
export async function findProgram(name: string): Promise<string | null> {
  const directories = (process.env.PATH ?? '').split(delimiter).filter((directory) => isAbsolute(directory));
  for (const path of name.includes('/') ? [name] : directories.map((directory) => join(directory, name))) {
    if (await isExecutable(path)) return path;
  }
  return null;
}

async function isExecutable(path: string): Promise<boolean> {
  try {
    if (!(await statIfExists(path))?.isFile()) return false;
    await access(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
