import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { readAgentStatus, tellAgent } from '../../core/agents/index.ts';
import {
  describeCheckpoint,
  saveCheckpoint,
  takeSnapshot,
  type WorktreeCheckpoint,
} from '../../core/checkpoints/index.ts';
import type { Operation } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { AGENT_FILES_FOLDER, shortHistoryId } from '../../core/storage/index.ts';
import { revertInterruptedWrite } from '../../core/worktrees/index.ts';
import { adminDirNamed, adminNameOf } from '../../git/admin-dir.ts';
import { branchRef } from '../../git/refs.ts';
import { writeDotGitFile } from '../../git/relink.ts';
import { shieldFromClean } from '../../git/shield-from-clean.ts';
import { withScratchObjects } from '../../git/snapshots.ts';
import { listStash, storeInStash } from '../../git/stash.ts';
import { readBackLink } from '../../git/worktree-links.ts';
import { restoreSnapshot } from '../../git/worktree-snapshot/restore-snapshot.ts';
import {
  compareSnapshots,
  describeLeftOut,
  isSameSnapshot,
  type Snapshot,
  type SnapshotChange,
} from '../../git/worktree-snapshot/snapshot.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { statWithin } from '../../system/byte-paths.ts';
import { refused } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { joinTruncated, shellWord } from '../../system/text.ts';
import { chooseCheckpointHead } from './checkpoint-head.ts';

export interface RestoredCheckpoint {
  path: string;
  branch: string | null;
  /** The files that were written or deleted, or would be in a dry run. */
  changed: SnapshotChange[];
  /** What is not as it was at the checkpoint, a sentence each. */
  notUndone: string[];
  /** The checkpoint that holds what was replaced. Null in a dry run, and if nothing had to be. */
  savedAs: string | null;
}

/** Returns a worktree to a checkpoint. A run that is killed is completed by the next, which again saves the present first. */
export async function restoreCheckpoint(
  project: Project,
  operation: Operation,
  checkpoint: WorktreeCheckpoint,
): Promise<RestoredCheckpoint> {
  const { worktreePath: path, id } = checkpoint;
  const worktrees = await listWorktrees(project.repo);
  const worktree = await findRestorableWorktree(worktrees, checkpoint);
  await confirmIfAgentWorks(project, worktree);
  const { branch, head, notUndone } = await chooseCheckpointHead(
    project.repo,
    worktrees,
    worktree,
    checkpoint,
  );
  const mergeHead = head === checkpoint.snapshot.head ? checkpoint.snapshot.mergeHead : null;
  const target = { ...checkpoint.snapshot, branch, head, mergeHead };
  const result: RestoredCheckpoint = { path, branch, changed: [], notUndone, savedAs: null };
  await operation.record({ refs: branch === null ? [] : [branchRef(branch)] });

  await operation.run([
    {
      name: 'relink',
      title: `Link ${path} to the repository again`,
      applies: () => worktree.isMissing,
      run: () => recreateDotGitFile(project, path),
    },
  ]);
  if (project.dryRun && worktree.isMissing) return result;
  await revertInterruptedWrite(project, path);
  const present = project.dryRun ? await previewRestore(project, result, target) : await takeSnapshot(path);
  refuseIfHeadMoved(worktree, present);
  const isDone = (): boolean => isSameSnapshot(present, target);
  await operation.run([
    {
      name: 'save',
      title: 'Take a checkpoint of the present',
      isDone,
      run: async () => {
        const reason = { kind: 'before_restore', subject: shortHistoryId(id) } as const;
        result.savedAs = (await saveCheckpoint(path, present, reason)).id;
      },
    },
    {
      name: 'restore',
      title: `Restore checkpoint ${shortHistoryId(id)}`,
      isDone,
      run: async () => {
        const { changed, skipped } = await restoreSnapshot(path, present, target);
        result.changed = changed;
        if (skipped.length > 0)
          notUndone.push(
            `These stay as they are, since each is a submodule or holds what no checkpoint does: ${joinTruncated(skipped)}`,
          );
        if (target.extraFiles.length > 0) await shieldFromClean(path, AGENT_FILES_FOLDER);
      },
    },
    {
      name: 'stash',
      title: 'Put the dropped entries back in the stash',
      applies: async () => (await listDroppedEntries(checkpoint)).length > 0,
      run: async () => {
        for (const entry of await listDroppedEntries(checkpoint)) await storeInStash(path, entry);
      },
    },
    {
      name: 'tell-agent',
      title: 'Tell the agent what changed',
      applies: async () => !isDone() && (await readAgentStatus(project.repo, worktree)) !== null,
      bestEffort: true,
      run: () =>
        tellAgent(project, worktree, noteForAgent(checkpoint, result.changed, head !== present.head)),
    },
  ]);
  const lost = target.leftOut
    .filter((each) => statWithin(path, each.path) === undefined)
    .map(describeLeftOut);
  if (lost.length > 0) notUndone.push(`The checkpoint does not hold ${joinTruncated(lost)}.`);
  return result;
}

/** A worktree whose `.git` file or whole folder was deleted can be restored too, since git still has its record. */
async function findRestorableWorktree(
  worktrees: readonly Worktree[],
  { worktreePath: path, snapshot }: WorktreeCheckpoint,
): Promise<Worktree> {
  const worktree = worktrees.find((each) => each.path === path);
  const cannotRelink = async ({ isMain, lock }: Worktree): Promise<boolean> =>
    isMain || lock !== null || (await exists(join(path, '.git')));
  if (worktree === undefined || (worktree.isMissing && (await cannotRelink(worktree))))
    throw refused('path_taken', `The checkpoint's worktree is not at ${path} any more.`, {
      hint: 'See what is wrong: wt doctor',
    });
  const { operation } = worktree;
  // A snapshot holds a merge that is under way, but not git's list of what a rebase or the like has yet to do.
  if (operation !== null && operation !== 'merge' && worktree.head !== snapshot.head) {
    const abort = operation === 'bisect' ? 'bisect reset' : `${operation} --abort`;
    throw refused('operation_in_progress', `A git ${operation} is under way in ${path}.`, {
      hint: `Finish it, or end it: git -C ${shellWord(path)} ${abort}`,
    });
  }
  return worktree;
}

async function confirmIfAgentWorks({ repo, ui, dryRun }: Project, worktree: Worktree): Promise<void> {
  if (dryRun || (await readAgentStatus(repo, worktree))?.state !== 'working') return;
  const message = `The agent in ${worktree.branch ?? worktree.path} is working. Restore the checkpoint anyway?`;
  if (!(await ui.confirm({ message, flag: '--yes' }))) throw refused('declined', 'Nothing was restored.');
}

/** Fills in the files that would change, and returns the present. Nothing is added to the object store. */
function previewRestore({ repo }: Project, result: RestoredCheckpoint, target: Snapshot): Promise<Snapshot> {
  return withScratchObjects(repo, async (objects) => {
    const present = await takeSnapshot(result.path, objects);
    result.changed = await compareSnapshots(result.path, present, target, objects);
    return present;
  });
}

/** What may be rewritten was decided for the commit that HEAD had then. */
function refuseIfHeadMoved({ path, head }: Worktree, present: Snapshot): void {
  if (present.head === head) return;
  throw refused('busy', `HEAD has moved in ${path} since this command began.`, {
    hint: 'Run the same command again.',
  });
}

/** With the `.git` file gone, only the link back tells whether this worktree's links were relative. */
async function recreateDotGitFile({ repo }: Project, path: string): Promise<void> {
  const adminDir = adminDirNamed(repo, (await adminNameOf(repo, path)) ?? '');
  await mkdir(path, { recursive: true });
  await writeDotGitFile(path, adminDir, readBackLink(adminDir));
}

/** Oldest first, which is the order to store them in. */
async function listDroppedEntries({
  worktreePath,
  stash,
}: WorktreeCheckpoint): Promise<WorktreeCheckpoint['stash']> {
  const kept = new Set(stash.length === 0 ? [] : (await listStash(worktreePath)).map(({ commit }) => commit));
  return stash.filter(({ commit }) => !kept.has(commit)).reverse();
}

function noteForAgent(
  checkpoint: WorktreeCheckpoint,
  changed: readonly SnapshotChange[],
  hasHeadMoved: boolean,
): string {
  const files = changed.map(({ path, status }) => `${JSON.stringify(path)} (${status})`);
  return [
    `This worktree was restored to its checkpoint from ${checkpoint.at}, taken ${describeCheckpoint(checkpoint)}.`,
    files.length > 0 ? `These files changed: ${joinTruncated(files)}.` : 'No file changed on disk.',
    hasHeadMoved ? 'HEAD and the index were restored too.' : 'The index was restored too.',
    'That was on purpose, so do not revert it. Read a file again before you edit it.',
  ].join(' ');
}
