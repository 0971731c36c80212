import { mkdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { readText, writeText } from '../system/files.ts';
import type { Repository } from './repository.ts';

/** Makes git ignore a path, relative to the top of any worktree, without editing a tracked file. */
export async function excludePath(repo: Repository, path: string): Promise<void> {
  const file = join(repo.commonDir, 'info/exclude');
  const pattern = `/${path.replace(/[\\*?[ ]/g, '\\$&')}`;
  const existing = (await readText(file)) ?? '';
  if (existing.split(/\r?\n/).includes(pattern)) return;
  await mkdir(dirname(file), { recursive: true });
  await writeText(file, `${existing === '' || existing.endsWith('\n') ? '' : '\n'}${pattern}\n`, 'a');
}
