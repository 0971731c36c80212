import { resolve } from 'node:path';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { badUsage, type WtxError } from '../../system/errors.ts';
import { canonicalPath } from '../../system/files.ts';
import { closestMatch } from '../../system/text.ts';
import { expandHome } from '../../system/user-directories.ts';
import { readRecords, recordFor } from '../branches/index.ts';
import { mentionsTicket, parseTicketId } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';
import { refuseUnlessOwnFolder } from './broken-folder-errors.ts';
import { followBranchRename } from './follow-branch-rename.ts';

/** The worktree that a target names or, with no target, the one the command runs in. */
export async function resolveWorktree(project: Project, target?: string): Promise<Worktree> {
  const worktrees = await listWorktrees(project.repo);
  const found =
    target === undefined
      ? worktrees.find(({ path }) => path === project.repo.currentPath)
      : await findWorktree(project, worktrees, target);
  if (found) {
    refuseUnlessOwnFolder(project.repo, found);
    await followBranchRename(project, found);
    return found;
  }
  if (target !== undefined) throw noSuchWorktree(target, worktrees);
  throw badUsage('not_in_worktree', `${project.cwd} is not inside a worktree that git lists.`, {
    hint:
      project.repo.currentPath === null
        ? 'See which there are: wt list'
        : 'If this folder was moved, tell git: git worktree repair',
  });
}

/** Asks for one of the worktrees other than the main checkout. Null if there is none. */
export async function pickLinkedWorktree(project: Project, message: string): Promise<Worktree | null> {
  const choices = (await listWorktrees(project.repo))
    .filter(({ isMain, isMissing }) => !isMain && !isMissing)
    .map(({ branch, path }) => ({ label: branch ?? path, value: path }));
  if (choices.length === 0) return null;
  const question = { message, flag: 'a target as its argument', choices, searchable: true };
  return resolveWorktree(project, await project.ui.select(question));
}

/** A target is a whole branch name, a whole ticket ID in any letter case, or a path. Never part of one. */
export async function findWorktree(
  project: Project,
  worktrees: readonly Worktree[],
  target: string,
): Promise<Worktree | null> {
  const id = parseTicketId(target);
  const named =
    worktrees.find(({ branch }) => branch === target) ??
    (id && (await findTicketWorktree(project, worktrees, id)));
  if (named) return named;
  if (target === '') return null;
  const path = await resolveTypedPath(project, target);
  return worktrees.find((worktree) => worktree.path === path) ?? null;
}

/** A path from the command line, as git would print it. */
export function resolveTypedPath({ cwd }: Project, path: string): Promise<string> {
  return canonicalPath(resolve(cwd, expandHome(path)));
}

export async function findTicketWorktree(
  project: Project,
  worktrees: readonly Worktree[],
  id: string,
): Promise<Worktree | null> {
  const matches = await listTicketWorktrees(project, worktrees, id);
  if (matches.length <= 1) return matches[0] ?? null;
  throw badUsage('ambiguous_target', `${id} belongs to ${matches.length} worktrees.`, {
    details: matches.map(({ branch, path }) => branch ?? path),
    hint: 'Name one of them by its branch. For wt start, keep only one: wt remove <branch>',
  });
}

export async function listTicketWorktrees(
  project: Project,
  worktrees: readonly Worktree[],
  id: string,
): Promise<Worktree[]> {
  const records = await readRecords(project.repo);
  return worktrees.filter((worktree) => {
    const recorded = recordFor(records, worktree)?.ticket;
    return recorded ? recorded === id : mentionsTicket(worktree.branch ?? '', id);
  });
}

export function noSuchWorktree(target: string, worktrees: readonly Worktree[]): WtxError {
  const branches = worktrees.flatMap(({ branch }) => branch ?? []);
  const similar = closestMatch(target, branches);
  return badUsage('no_such_worktree', `No worktree has the branch, ticket or path "${target}".`, {
    hint: similar === null ? 'See which there are: wt list' : `Did you mean ${similar}?`,
  });
}
