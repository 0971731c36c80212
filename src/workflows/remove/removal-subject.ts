import type { Project } from '../../core/project/index.ts';
import { findTrashEntries, trashPath, type TrashEntry } from '../../core/trash/index.ts';
import { findWorktree, noSuchWorktree, resolveWorktree } from '../../core/worktrees/index.ts';
import { findBareMainWorktree } from '../../git/main-checkout.ts';
import { branchRef, isValidBranchName, resolveCommit } from '../../git/refs.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { isWithin } from '../../system/files.ts';

/** What a target means to a command that removes. An entry is a removal to resume, or one that is done already. */
export type RemovalSubject =
  | { kind: 'worktree'; worktree: Worktree }
  | { kind: 'branch'; branch: string; head: string }
  | { kind: 'entry'; entry: TrashEntry };

interface SubjectOptions {
  /** A branch without a worktree counts too. */
  branches: boolean;
  /** With no target, outside a linked worktree, a person may pick one. */
  mayPick?: boolean;
}

export async function resolveRemovalSubject(
  project: Project,
  target: string | undefined,
  options: SubjectOptions,
): Promise<RemovalSubject> {
  if (target === undefined) return subjectWithoutTarget(project, options);
  const subject = await findRemovalSubject(project, target, options);
  if (subject === null) throw noSuchWorktree(target, await listWorktrees(project.repo));
  return subject;
}

export async function findRemovalSubject(
  project: Project,
  target: string,
  { branches }: SubjectOptions,
): Promise<RemovalSubject | null> {
  const cwd = project.repo.commonDir;
  const worktree = await findWorktree(project, await listWorktrees(project.repo), target);
  if (worktree) return { kind: 'worktree', worktree };

  const [entry] = await findTrashEntries(project, target);
  if (entry?.phase === 'removing') return { kind: 'entry', entry };
  const branch = entry?.branch ?? target;
  const head =
    branches && (await isValidBranchName(cwd, branch)) ? await resolveCommit(cwd, branchRef(branch)) : null;
  if (head !== null) return { kind: 'branch', branch, head };
  return entry ? { kind: 'entry', entry } : null;
}

/** The current worktree. A run that was killed has left the shell at home or in the trash, and is resumed instead. */
async function subjectWithoutTarget(project: Project, { mayPick }: SubjectOptions): Promise<RemovalSubject> {
  const { repo, ui, cwd } = project;
  const [worktrees, home] = await Promise.all([listWorktrees(repo), findBareMainWorktree(repo)]);
  const linked = worktrees.filter(({ isMain, path }) => !isMain && path !== home?.path);
  const current = linked.find(({ path }) => path === repo.currentPath);
  if (current) return { kind: 'worktree', worktree: current };

  const entries = await findTrashEntries(project);
  const entry =
    entries.find(({ id }) => isWithin(trashPath(repo, id), cwd)) ??
    entries.find(({ phase }, position) => phase === 'removing' || (phase === 'removed' && position === 0));
  if (entry) return { kind: 'entry', entry };
  if (!mayPick || !ui.interactive || linked.length === 0)
    return { kind: 'worktree', worktree: await resolveWorktree(project) };
  const choices = linked.map((value) => ({
    label: value.branch ?? value.path,
    description: value.path,
    value,
  }));
  const question = { message: 'Which worktree?', flag: 'a branch', choices, searchable: true };
  return { kind: 'worktree', worktree: await ui.select(question) };
}
