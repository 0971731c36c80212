import { readdirSync } from 'node:fs';
import { backgroundWorkEnded } from '../../support/background.ts';
import type { Folder } from '../../support/sandbox.ts';

const namesIn = (folder: Folder) => (folder.has() ? readdirSync(folder.path).sort() : []);
const jsonOrNull = (folder: Folder, name: string) =>
  folder.has(name) ? JSON.parse(folder.read(name)) : null;

export function worktreesOf(repo: Folder) {
  const paths = repo.git('worktree', 'list', '--porcelain').match(/(?<=^worktree ).*/gm) ?? [];
  return paths.map((path) => repo.at(path));
}

function contentOf(worktree: Folder) {
  const names = worktree.git('ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  return {
    status: worktree.git('status', '--porcelain=v2', '--branch', '--untracked-files=all'),
    files: Object.fromEntries(
      names.filter((name) => name && worktree.has(name)).map((name) => [name, worktree.read(name)]),
    ),
  };
}

/** All that an undo promises to put back: branches, files, indexes, tickets, and wtx's records and stages. */
export function stateOf(repo: Folder) {
  const [tickets, branches] = [repo.at('.git/wtx/tickets'), repo.at('.git/wtx/branches')];
  const records = namesIn(branches).map((name) => ({
    record: jsonOrNull(branches, `${name}/worktree.json`),
    stages: jsonOrNull(branches, `${name}/task.json`)?.history ?? [],
  }));
  return {
    refs: repo.git('for-each-ref', 'refs/heads', 'refs/tags', 'refs/stash'),
    worktrees: Object.fromEntries(worktreesOf(repo).map((worktree) => [worktree.path, contentOf(worktree)])),
    tickets: namesIn(tickets).map((name) => jsonOrNull(tickets, name)),
    records: records.filter(({ record, stages }) => record !== null || stages.length > 0),
  };
}

/** Deletes every object that no ref and no index keeps. */
export async function collectGarbage(repo: Folder) {
  await backgroundWorkEnded(repo);
  repo.git('reflog', 'expire', '--expire=now', '--expire-unreachable=now', '--all');
  repo.git('gc', '--quiet', '--prune=now');
}

export async function historyOf(repo: Folder, ...target: string[]) {
  return (await repo.json('history', ...target)).operations;
}
