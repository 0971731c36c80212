import { isUtf8 } from 'node:buffer';
import { git, tryGit } from './run.ts';

export async function readBlob(cwd: string, object: string): Promise<Buffer> {
  return Buffer.from(await git(cwd, ['cat-file', 'blob', object], { encoding: 'latin1' }), 'latin1');
}

/** Null unless the content is UTF-8, which is what can be edited as a string without damage. */
export async function readTextBlob(cwd: string, object: string): Promise<string | null> {
  const bytes = await readBlob(cwd, object);
  return isUtf8(bytes) ? bytes.toString() : null;
}

/** How many lines a file has in a tree or a commit. Null if there is no such file. */
export async function countLines(cwd: string, revision: string, path: string): Promise<number | null> {
  if (path.includes('\0')) return null;
  const { exitCode, stdout } = await tryGit(cwd, ['cat-file', 'blob', `${revision}:${path}`]);
  return exitCode === 0 ? stdout.replace(/\n$/, '').split('\n').length : null;
}
