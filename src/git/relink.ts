// `git worktree repair` is no help here: it rewrites the `.git` file of every folder that the repository lists, so in
// a copy of a repository it takes the original's worktrees.
import { isAbsolute, join, relative } from 'node:path';
import { writeAtomically } from '../system/files.ts';
import { readBackLink } from './worktree-links.ts';

/** The text of the `.git` file for a folder at `path`. It is relative if the former link was. */
export function dotGitFileText(path: string, gitDir: string, former: string | null): string {
  return `gitdir: ${former === null || isAbsolute(former) ? gitDir : relative(path, gitDir)}\n`;
}

/** Makes the folder at `path` name its admin folder. */
export function writeDotGitFile(path: string, adminDir: string, former: string | null): Promise<void> {
  return writeAtomically(join(path, '.git'), dotGitFileText(path, adminDir, former), 0o666);
}

/** Makes an admin folder name the worktree at `path`. `storedAt` is where the admin folder lies for now. */
export async function writeBackLink(adminDir: string, path: string, storedAt = adminDir): Promise<void> {
  const former = readBackLink(storedAt);
  const dotGit = join(path, '.git');
  const link = former === null || isAbsolute(former) ? dotGit : relative(adminDir, dotGit);
  if (link !== former) await writeAtomically(join(storedAt, 'gitdir'), `${link}\n`, 0o666);
}
