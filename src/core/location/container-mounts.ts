// A container sees a folder under another path than its host does. That looks like a move or a copy, but the host
// still needs the links as they are.
import { existsSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { isSameFolder, isSamePlace } from '../../git/worktree-links.ts';
import { isWithin } from '../../system/files.ts';

const MOUNT_TABLE = '/proc/self/mountinfo';

interface Mount {
  /** The mounted folder, from the top of its file system or Btrfs subvolume. */
  source: string;
  mountPoint: string;
}

/** Whether `path` shows the folder that is, or for the host still is, at `former`. */
export function isSecondMountOf(former: string, path: string): boolean {
  // A symbolic link at the former path is what a person leaves after a real move.
  if (isSamePlace(former, path)) return false;
  if (isSameFolder(former, path)) return true;
  const mount = mountHolding(path);
  if (mount === undefined || mount.source === '/') return false;
  // The table does not say where the host has mounted the file system, so only the end of the path can be compared.
  return former.endsWith(join(mount.source, relative(mount.mountPoint, path)));
}

function mountHolding(path: string): Mount | undefined {
  const lines = existsSync(MOUNT_TABLE) ? readFileSync(MOUNT_TABLE, 'utf8').split('\n') : [];
  return lines
    .flatMap(parseMount)
    .filter(({ mountPoint }) => isWithin(mountPoint, path))
    .sort((first, second) => first.mountPoint.length - second.mountPoint.length)
    .at(-1);
}

function parseMount(line: string): Mount[] {
  const [, , , root, mountPoint] = line.split(' ').map(unescaped);
  if (root === undefined || mountPoint === undefined) return [];
  const subvolume = unescaped(/,subvol=([^,]+)/.exec(line)?.[1] ?? '/');
  return [{ source: isWithin(subvolume, root) ? join('/', relative(subvolume, root)) : root, mountPoint }];
}

/** The kernel writes white space and backslashes in octal. */
function unescaped(field: string): string {
  return field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)));
}
