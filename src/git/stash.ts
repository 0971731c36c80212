import { git, gitLines } from './run.ts';

export interface StashEntry {
  commit: string;
  message: string;
}

/** Newest first. Every worktree of a repository has the same stash. */
export async function listStash(cwd: string): Promise<StashEntry[]> {
  const args = ['log', '--walk-reflogs', '--ignore-missing', '--no-show-signature', '--format=%H %gs'];
  return (await gitLines(cwd, [...args, 'refs/stash', '--'])).map((line) => ({
    commit: line.slice(0, line.indexOf(' ')),
    message: line.slice(line.indexOf(' ') + 1),
  }));
}

/** Puts an entry that was dropped on top of the stash. */
export async function storeInStash(cwd: string, { commit, message }: StashEntry): Promise<void> {
  await git(cwd, ['stash', 'store', '--quiet', `--message=${message}`, commit]);
}
