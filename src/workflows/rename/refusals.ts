// The names that a branch cannot take, and the states in which a worktree cannot be renamed or moved.
import { isAgentRunning, readAgentStatus } from '../../core/agents/index.ts';
import {
  listFinishJournals,
  permanentBranches,
  readKnownBranches,
  refuseClashingBranchName,
  refuseInvalidBranchName,
} from '../../core/branches/index.ts';
import { isRepositoryLockHeld } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { findUnfinished } from '../../core/unfinished/index.ts';
import { readWorktreeFacts } from '../../core/worktrees/index.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { refused } from '../../system/errors.ts';
import { isWithin } from '../../system/files.ts';
import { shellWord } from '../../system/text.ts';
import { refuseIfOccupied } from '../remove/remove.ts';
import { remoteTracked } from './pushed-branch.ts';

export async function refuseUnusableNames(
  project: Project,
  from: string,
  to: string,
  { isUndo }: { isUndo?: boolean },
): Promise<void> {
  const { repo } = project;
  await refuseInvalidBranchName(repo, to);
  const [known, permanent] = await Promise.all([readKnownBranches(repo), permanentBranches(project)]);
  if (permanent.includes(from)) {
    throw refused('on_base_branch', `${from} is a base branch, which wtx does not rename.`, {
      hint: 'Name the worktree first, then its new branch: wt rename <target> <branch>',
    });
  }
  if (to === from) return;
  const hint = 'Choose another name.';
  if (known.local.includes(to) || permanent.includes(to))
    throw refused('branch_taken', `There is a branch ${to} already.`, { hint });
  refuseClashingBranchName(repo, { ...known, local: known.local.filter((name) => name !== from) }, to);
  // The next push would go to that branch, and to its pull request.
  if (known.remote.includes(to) && !isUndo && remoteTracked(repo, from, to) === null)
    throw refused('branch_taken', `A remote has another branch called ${to}.`, { hint });
}

/** A paused operation has the old names in its own files. A paused `start` has not: it goes by its ticket. */
export async function refuseIfBusy(
  project: Project,
  worktrees: readonly Worktree[],
  worktree: Worktree,
  { isUndo }: { isUndo?: boolean },
): Promise<void> {
  const { repo } = project;
  const [unfinished, journals, { ticket }, agent] = await Promise.all([
    findUnfinished(project, worktrees),
    listFinishJournals(repo),
    readWorktreeFacts(project, worktree),
    readAgentStatus(repo, worktree),
  ]);
  const mergingIn = journals.filter(({ target }) => target === worktree.branch).map(({ branch }) => branch);
  const paused = unfinished.find(
    ({ command, path, branch }) =>
      command !== 'start' &&
      !(isUndo && command === 'undo') &&
      (path === worktree.path || (command === 'finish' && mergingIn.some((name) => name === branch))),
  );
  if (paused) {
    const otherwise = paused.abort === null ? '' : `Abort it with "${paused.abort}", or resume`;
    throw refused('operation_in_progress', paused.message, {
      hint: `${otherwise || 'Resume'} it first: ${paused.resume}`,
    });
  }
  const starting = { kind: 'starting', subject: ticket ?? '', shared: true } as const;
  if (ticket !== null && !isAgentRunning(agent) && (await isRepositoryLockHeld(repo, starting))) {
    throw refused('busy', `wt start is at work on ${ticket}.`, {
      hint: 'Let it end, then run the same command again.',
    });
  }
}

export async function refuseIfFolderHeld(
  project: Project,
  worktrees: readonly Worktree[],
  worktree: Worktree,
  { ignoreRunning }: { ignoreRunning?: boolean },
): Promise<void> {
  const { path, lock } = worktree;
  if (lock !== null) {
    throw refused('locked', `${path} is locked, so it cannot be moved.`, {
      hint: `Unlock it: git worktree unlock ${shellWord(path)}`,
    });
  }
  const inner = worktrees.find((other) => other.path !== path && isWithin(path, other.path));
  if (inner) {
    throw refused('inner_repository', `${path} holds another worktree, at ${inner.path}.`, {
      hint: `To rename only the branch, add --path ${shellWord(path)}`,
    });
  }
  if (!ignoreRunning) await refuseIfOccupied(project, worktree);
}
