import { listHiddenEdits, outlineIndex } from '../../../git/index-entries.ts';
import { tryMerge, virtualCommit } from '../../../git/merging.ts';
import { findGitOperation } from '../../../git/operation-in-progress.ts';
import { currentBranch, resolveHead } from '../../../git/refs.ts';
import { listChanges, type FileStatus } from '../../../git/status.ts';
import { decodeBytePath } from '../../../system/byte-paths.ts';
import { badUsage, refused } from '../../../system/errors.ts';
import { plural } from '../../../system/text.ts';
import type { Project } from '../../../core/project/project.ts';
import type { CarriedChanges } from '../../../core/worktrees/creation-state.ts';
import { snapshotWorktreeTrees } from './snapshot.ts';

/**
 * Works out, without changing a file, how the current worktree's uncommitted work will look on top of `target`.
 * A conflict is therefore refused before anything is made. Null if there is nothing to carry.
 */
export async function packChanges(project: Project, target: string): Promise<CarriedChanges | null> {
  const source = project.repo.currentPath;
  if (source === null) throw badUsage('not_in_worktree', '--with-changes has to be run inside a worktree.');
  const [changes, operation] = await Promise.all([listChanges(source), findGitOperation(source)]);
  if (operation !== null || changes.some(({ conflicted }) => conflicted)) {
    throw refused('operation_in_progress', `A git ${operation?.name ?? 'merge'} is under way in ${source}.`, {
      hint: 'Finish or abort it, then run the same command again.',
    });
  }
  await refuseHiddenEdits(source, changes);
  if (changes.length === 0) project.ui.note('There are no uncommitted changes to bring along.');
  else if (project.dryRun)
    project.ui.note(`${plural(changes.length, 'uncommitted change')} would move along.`);
  const settings = changes.find(
    ({ path }) => source === project.repo.mainPath && /^\.wtxrc\.\w+$/.test(path),
  );
  if (settings) {
    project.ui.warn(
      `${settings.path} moves along. Settings are read from the main checkout, so its changes stop applying until they are merged.`,
    );
  }
  if (changes.length === 0 || project.dryRun) return null;

  const [head, before] = await Promise.all([resolveHead(source), snapshotWorktreeTrees(source)]);
  if (head === target) return { source, head, before, after: before };
  const files = await applyChangesOnto(source, before.files, head, target);
  return {
    source,
    head,
    before,
    after: { files, index: await applyChangesOnto(source, before.index, head, target) },
  };
}

/** Clearing a staged file from the source would take along an edit that git was told not to see. */
async function refuseHiddenEdits(source: string, changes: readonly FileStatus[]): Promise<void> {
  const hidden = (await listHiddenEdits(source, await outlineIndex(source))).map(decodeBytePath);
  const atRisk = changes.map(({ path }) => path).filter((path) => hidden.includes(path));
  if (atRisk.length === 0) return;
  throw refused('hidden_changes', 'Some staged files have further edits that git is told to overlook.', {
    details: atRisk,
    hint: 'Let git see them first: git update-index --no-assume-unchanged <file> (or --no-skip-worktree)',
  });
}

/** The changes from `head` to `tree`, made to `target` instead. */
async function applyChangesOnto(cwd: string, tree: string, head: string, target: string): Promise<string> {
  const [ours, theirs] = await Promise.all([
    virtualCommit(cwd, `${target}^{tree}`, [head]),
    virtualCommit(cwd, tree, [head]),
  ]);
  const { tree: merged, conflicts, isClean } = await tryMerge(cwd, ours, theirs);
  if (isClean) return merged;
  throw refused(
    'changes_conflict',
    'Your changes conflict with the commit that the worktree would start at.',
    {
      details: conflicts,
      hint: `They are where they were. To start from ${(await currentBranch(cwd)) ?? 'this commit'} instead, add --base HEAD`,
    },
  );
}
