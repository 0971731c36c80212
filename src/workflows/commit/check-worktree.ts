import {
  baseBranch,
  baseRefNames,
  readRecord,
  ticketOf,
  type WorktreeRecord,
  refuseIfWorkIsSetAside,
} from '../../core/branches/index.ts';
import { mentionsTicket, teamKeyOf, ticketInBranch, ticketInSubject } from '../../core/contracts/index.ts';
import { shippingFor, type Shipping } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { requireTicketId } from '../../core/tickets/index.ts';
import { findUnfinished } from '../../core/unfinished/index.ts';
import { brokenFolderRefusal, resolveWorktree, revertInterruptedWrite } from '../../core/worktrees/index.ts';
import { listConflictedFiles } from '../../git/operation-in-progress.ts';
import { resumeSubmoduleUpdate } from '../../git/submodules.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { badUsage, refused } from '../../system/errors.ts';
import type { CommitOptions, CommitWorktree } from './context.ts';

/** Refuses unless the worktree can be committed in, and decides which ticket the work is for. */
export async function checkCommitAllowed(
  project: Project,
  worktree: Worktree,
  options: CommitOptions,
): Promise<CommitWorktree> {
  if (options.message?.trim() === '') {
    throw badUsage('empty_message', 'The commit message is empty.', { hint: 'Write one, or leave -m out.' });
  }
  const { path, branch, head, fault } = worktree;
  if (fault !== null) throw brokenFolderRefusal(project.repo, { path, branch, fault });
  // Files that an interrupted git left half written must not be committed as someone's work.
  if (!project.dryRun) {
    await revertInterruptedWrite(project, path);
    await resumeSubmoduleUpdate(path);
  }
  if (head === null) {
    throw badUsage('no_commits', 'This branch has no commits yet.', {
      hint: 'Make the first with git: git commit --allow-empty -m "chore: begin"',
    });
  }
  const [conflicts, record, defaultBase, { operation }] = await Promise.all([
    listConflictedFiles(path),
    readRecord(project.repo, worktree),
    baseBranch(project),
    // Reverting a half-done write may have ended the merge that it was part of.
    worktree.operation === null ? worktree : resolveWorktree(project, path),
  ]);
  if (branch !== null) await refuseIfWorkIsSetAside(project.repo, branch);
  if (operation === 'merge') await refuseDuringFinish(project, worktree, conflicts);
  refuseMidOperation(operation, conflicts);
  if (branch === null) {
    throw refused('detached', 'HEAD is on no branch.', { hint: 'Make one: git switch -c <branch>' });
  }

  const { direct_to_main, ship } = project.settings.workflow;
  // Where work starts from a branch such as `preview`, `main` is further downstream still.
  const isMainline = [defaultBase, ship.target, 'main', 'master'].includes(branch);
  if (isMainline && !direct_to_main) {
    throw refused('on_base_branch', `${branch} is a base branch, and workflow.direct_to_main is off.`, {
      hint: 'Move the changes to a branch of their own: wt create <branch> --with-changes',
    });
  }
  const shipping = await chooseShipping(project, record, branch);
  const ticket =
    options.ticket === undefined
      ? ((await chooseTicket(project, branch, record)) ?? ticketInSubject(options.message))
      : requireTicketId(project, options.ticket);
  const base = record?.base ?? defaultBase;
  const baseRefs = baseRefNames(project.repo, base, [record]);
  const isForeign = record?.untrusted === true || record?.forkRequest !== undefined;
  return {
    path,
    branch,
    ticket,
    port: record?.port ?? null,
    base,
    baseRefs,
    isMainline,
    isForeign,
    shipping,
  };
}

/** A copy of a fork's branch is not ours to publish, and committing in it runs its gates and git hooks. */
async function chooseShipping(
  project: Project,
  record: WorktreeRecord | null,
  branch: string,
): Promise<Shipping> {
  if (record?.untrusted && !project.dryRun) {
    const message = "This is someone else's code. Run the gates and git's hooks on it?";
    const flag = `the code trusted first: wt pr ${record.forkRequest ?? '<number>'} --trust`;
    if (!(await project.ui.confirm({ message, flag }))) throw refused('declined', 'Nothing was committed.');
  }
  if (record?.forkRequest === undefined) return shippingFor(project, record, branch);
  project.ui.note("This branch is a copy of a fork's, so it is not pushed.");
  return { method: 'local', remote: null };
}

/** A merge that `finish` began is for `finish` to conclude, which also commits it. */
async function refuseDuringFinish(
  project: Project,
  worktree: Worktree,
  conflicts: readonly string[],
): Promise<void> {
  const unfinished = (await findUnfinished(project, [worktree])).filter(({ path }) => path === worktree.path);
  const finish = unfinished.find(({ command }) => command === 'finish');
  if (finish === undefined || unfinished.some(({ command }) => command === 'git merge')) return;
  const back = finish.abort === null ? '' : `To go back, run ${finish.abort}. `;
  if (conflicts.length === 0) {
    throw refused('operation_in_progress', 'wt finish is paused in a merge here, and will commit it.', {
      hint: `${back}To resume: ${finish.resume}`,
    });
  }
  throw refused('conflict', 'wt finish is paused here, and some files have unresolved conflicts.', {
    details: conflicts,
    hint: `${back}Otherwise resolve and stage them, then: ${finish.resume}`,
  });
}

function refuseMidOperation(operation: string | null, conflicts: readonly string[]): void {
  const resume = operation === 'bisect' ? 'git bisect reset' : `git ${operation ?? ''} --continue`;
  if (conflicts.length > 0) {
    throw refused('conflict', 'Some files have unresolved conflicts.', {
      details: conflicts,
      hint: `Resolve and stage them, then run ${operation === null ? 'the same command again.' : `this: ${resume}`}`,
    });
  }
  if (operation !== null) {
    throw refused('operation_in_progress', `A git ${operation} is in progress here.`, {
      hint: `Finish it first: ${resume}`,
    });
  }
}

/** Asks if the worktree's record and its branch name different tickets. */
async function chooseTicket(
  project: Project,
  branch: string,
  record: WorktreeRecord | null,
): Promise<string | null> {
  const recorded = ticketOf(project, branch, record);
  if (recorded === null || mentionsTicket(branch, recorded)) return recorded;
  const named = ticketOf(project, branch, null) ?? ticketInBranch(branch, [teamKeyOf(recorded)]);
  if (named === null) return recorded;
  return project.ui.select({
    message: `This worktree was made for ${recorded}, but its branch names ${named}. Which is the commit for?`,
    flag: '--ticket <id>',
    choices: [
      { label: `${named} (the branch's)`, value: named },
      { label: `${recorded} (the worktree's)`, value: recorded },
    ],
  });
}
