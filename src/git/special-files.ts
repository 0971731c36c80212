// Claude Code's sandbox hides files by mounting the null device over them, and over absent dotfiles too. A folder's
// listing calls such a mount a regular file, so git reports it as a change and then fails to add it. From outside the
// sandbox, the same place holds an empty, read-only file, which git would add.
import { lstatSync, type Stats } from 'node:fs';
import { unlessUnreadable } from '../system/lenient-reads.ts';

/** The names that the sandbox covers in a folder that it may write. */
export const SANDBOX_PLACEHOLDERS = [
  ...['.bash_profile', '.bashrc', '.profile', '.zprofile', '.zshrc'],
  ...['.gitconfig', '.gitmodules', '.idea', '.mcp.json', '.ripgreprc', '.vscode'],
  ...[
    ...['agents', 'commands', 'hooks', 'output-styles', 'routines', 'skills', 'workflows'],
    ...['launch.json', 'loop.md', 'scheduled_tasks.json', 'settings.json', 'settings.local.json'],
  ].map((name) => `.claude/${name}`),
];

const STICKY_BIT = 0o1000;
/** The sticky bit tells such a folder from a person's, also after a kill, and keeps its owner from nothing. */
export const PLACEHOLDER_FOLDER_MODE = STICKY_BIT | 0o777;

/** Whether it is a device, a socket, a pipe or a sandbox's placeholder. None is anyone's work. */
export function isSpecialFile(path: string | Buffer): boolean {
  const stats = examine(path);
  if (stats === null) return false;
  if (stats.isFile()) return hasNoContentOrWriter(stats) && hasPlaceholderName(path.toString());
  return !stats.isDirectory() && !stats.isSymbolicLink();
}

/** `.env` files are the usual subject of a deny rule, which gets a placeholder too. */
export function hasPlaceholderName(path: string): boolean {
  const isNamed = (name: string): boolean => path === name || path.endsWith(`/${name}`);
  return SANDBOX_PLACEHOLDERS.some(isNamed) || /(^|\/)(\.claude|\.env(\.[\w.-]+)?)$/.test(path);
}

/** Git checks out no such file, and editors make none. */
export function isEmptyAndReadOnly(path: string): boolean {
  const stats = examine(path);
  return stats !== null && stats.isFile() && hasNoContentOrWriter(stats);
}

/** Whether wtx made this folder to hold a placeholder's name. */
export function isPlaceholderFolder(path: string): boolean {
  const stats = examine(path);
  return stats !== null && stats.isDirectory() && (stats.mode & STICKY_BIT) !== 0;
}

function hasNoContentOrWriter({ size, mode }: Stats): boolean {
  return size === 0 && (mode & 0o222) === 0;
}

/** What cannot be examined still counts as a change. */
function examine(path: string | Buffer): Stats | null {
  return unlessUnreadable(() => lstatSync(path, { throwIfNoEntry: false })) ?? null;
}
