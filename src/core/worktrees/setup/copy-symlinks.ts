import { existsSync } from 'node:fs';
import { readlink, realpath, rm, symlink } from 'node:fs/promises';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { linkTargetOf, realPathOf } from '../../../system/lenient-reads.ts';

/** The text for a copy of the link `from`. A relative link that leaves its checkout would lead elsewhere from the copy. */
export async function symlinkTextForCopy(checkout: string, from: string): Promise<string> {
  const text = await readlink(from);
  const leaves = join(dirname(relative(checkout, from)), text).split(sep)[0] === '..';
  return !isAbsolute(text) && leaves ? absoluteTargetOf(from) : text;
}

/** Once everything is copied, points a link whose target the worktree lacks at the original's target. */
export async function repointIfDangling(from: string, to: string): Promise<void> {
  // A workspace package that this branch lacks must not come from the main checkout.
  if (existsSync(to) || !existsSync(from) || dirname(to).split(sep).includes('node_modules')) return;
  await rm(to);
  await symlink(await absoluteTargetOf(from), to);
}

async function absoluteTargetOf(link: string): Promise<string> {
  const target = linkTargetOf(link) ?? link;
  // The system follows a link before the `..` after it, which only the real path shows.
  return existsSync(link) && realPathOf(link) !== realPathOf(target) ? realpath(link) : target;
}
