// On Linux, Codex's sandbox protects some names in every folder that a command may write. Where a name is absent, it
// makes an empty folder to mount on, and removes that when the command ends. A Codex that is stopped in mid-command
// leaves them for good, and many tools take a `/tmp/.git` or a `~/.cache/.git` for the top of a repository.
import { readdirSync, readFileSync } from 'node:fs';
import { rm, rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { isEmptyAndReadOnly } from '../../../git/special-files.ts';
import { listFolderOrEmpty, realPathOf, unlessUnreadable } from '../../../system/lenient-reads.ts';
import { pausesWithin } from '../../../system/retry.ts';

const PROTECTED_NAMES = ['.git', '.codex', '.agents', '.aws'];
/** The processes in a sandbox end a moment after Codex itself. */
const TEARDOWN_MS = 1000;
const LOOK_EVERY_MS = 100;

interface SandboxedPaths {
  writable: readonly string[];
  /** Files that wtx has the sandbox protect. An absent one gets an empty file. */
  protectedFiles?: readonly string[];
}

/** Calls `run`, and then removes the placeholders, also those of an earlier run that was killed. */
export async function removingPlaceholders<T>(paths: SandboxedPaths, run: () => Promise<T>): Promise<T> {
  try {
    return await run();
  } finally {
    if (process.platform === 'linux') await removePlaceholders(paths);
  }
}

/** Removing a placeholder unmounts it everywhere, so one that protects another run's command is left to that run. */
async function removePlaceholders({ writable, protectedFiles = [] }: SandboxedPaths): Promise<void> {
  const folders = writable.flatMap((folder) => PROTECTED_NAMES.map((name) => join(realPathOf(folder), name)));
  for (const pause of pausesWithin(TEARDOWN_MS, LOOK_EVERY_MS)) {
    const placeholders = [...folders.filter(isEmptyFolder), ...protectedFiles.filter(isEmptyAndReadOnly)];
    if (placeholders.length === 0) return;
    const isMounted = readMountPoints();
    await Promise.allSettled(
      placeholders
        .filter((path) => !isMounted(path))
        .map((path) => (folders.includes(path) ? rmdir(path) : rm(path))),
    );
    if (!placeholders.some(isMounted)) return;
    // wtx's own `sleep` throws after Ctrl-C, which is when placeholders are left.
    await setTimeout(pause);
  }
}

function isEmptyFolder(path: string): boolean {
  return unlessUnreadable(() => readdirSync(path))?.length === 0;
}

/** Each sandbox has a mount table of its own, in which the kernel writes white space and backslashes in octal. */
function readMountPoints(): (path: string) => boolean {
  const tables = listFolderOrEmpty('/proc')
    .filter((name) => /^\d+$/.test(name))
    .map((pid) => unlessUnreadable(() => readFileSync(`/proc/${pid}/mountinfo`, 'utf8')) ?? '');
  const inOctal = (character: string): string => `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return (path) => tables.some((table) => table.includes(` ${path.replace(/[ \t\n\\]/g, inOctal)} `));
}
