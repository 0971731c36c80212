import { lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import type { Folder } from '../../support/sandbox.ts';

/** Every file and link below the folder, ignored ones too, with its content and whether it is executable. */
export function filesOf(folder: Folder, below = ''): Record<string, string> {
  const entries = readdirSync(join(folder.path, below)).flatMap((name) => {
    const [path, full] = [join(below, name), join(folder.path, below, name)];
    const stats = lstatSync(full);
    if (name === '.git') return [];
    if (stats.isDirectory()) return Object.entries(filesOf(folder, path));
    if (stats.isSymbolicLink()) return [[path, `-> ${readlinkSync(full)}`]];
    const content = stats.size > 1_000_000 ? `${stats.size} bytes` : readFileSync(full, 'utf8');
    return [[path, `${stats.mode & 0o100 ? '(executable) ' : ''}${content}`]];
  });
  return Object.fromEntries(entries);
}

/** All that a restore has to bring back, read without wtx's code. */
export function stateOf(folder: Folder) {
  return {
    files: filesOf(folder),
    index: folder.git('ls-files', '--stage', '-v'),
    status: folder.git(
      '--no-optional-locks',
      'status',
      '--porcelain=v2',
      '--branch',
      '--untracked-files=all',
    ),
  };
}
