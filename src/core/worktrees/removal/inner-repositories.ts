import { readdirSync, type Dirent } from 'node:fs';
import { childOf, onDisk, type BytePath } from '../../../system/byte-paths.ts';
import { hasCode } from '../../../system/errors.ts';

/** The folders at or below `folder` that have a `.git`. It follows no link. */
export function findDotGits(root: string, folder: BytePath): BytePath[] {
  const children = childrenOf(onDisk(root, folder));
  const own = children.some(({ name }) => name === '.git') ? [folder] : [];
  const below = children
    .filter((child) => child.isDirectory() && child.name !== '.git')
    .flatMap(({ name }) => findDotGits(root, childOf(folder, name)));
  return [...own, ...below];
}

function childrenOf(folder: Buffer): Dirent[] {
  try {
    return readdirSync(folder, { encoding: 'latin1', withFileTypes: true });
  } catch (error) {
    // A container may have left a folder that is not ours to read. A rename still moves it whole.
    if (hasCode(error, 'EACCES', 'ENOENT', 'ENOTDIR')) return [];
    throw error;
  }
}
