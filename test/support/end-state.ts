import { readdirSync } from 'node:fs';
import { backgroundWorkEnded } from './background.ts';
import type { Folder } from './sandbox.ts';

const below = (folder: Folder) =>
  folder.has() ? readdirSync(folder.path, { recursive: true, encoding: 'utf8' }).sort() : [];

/** The history of every branch. Commit IDs are left out, since they depend on the clock. */
export function historyOf(repo: Folder) {
  const log = (branch: string) => repo.git('log', '--format=%T %s', branch, '--').split('\n');
  return Object.fromEntries(repo.branches().map((branch) => [branch, log(branch)]));
}

/** What a command has left in a repository, in a form that is the same in any sandbox. */
export async function endStateOf(repo: Folder) {
  await backgroundWorkEnded(repo);
  const paths = repo.git('worktree', 'list', '--porcelain').match(/(?<=^worktree ).*/gm) ?? [];
  const workIn = (worktree: Folder) => ({
    status: worktree.git('status', '--porcelain', '--branch', '--untracked-files=all', '--ignored'),
    staged: worktree.git('diff', '--cached'),
    unstaged: worktree.git('diff'),
  });
  const files = below(repo.at('.git'));
  const trash = files.filter((name) => /^wtx\/trash\/[^/]+$/.test(name));
  return {
    history: historyOf(repo),
    worktrees: Object.fromEntries(
      paths.map((path) => [path.replace(repo.box.root.path, ''), workIn(repo.at(path))]),
    ),
    trashEntries: trash.length,
    litter: [
      ...trash.filter((entry) => !files.includes(`${entry}/shrunk`)),
      ...files.filter((name) =>
        /\.lock\b|^worktrees\/.*\/locked$|^wtx\/(locks\/|(runs|outbox)\/.*\.json$)/.test(name),
      ),
      ...below(repo.box.root.at('tmp')).filter((name) => /^wtx-[^/]*$/.test(name)),
    ],
  };
}
