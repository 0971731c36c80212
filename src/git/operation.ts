import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { listDirectory, readText } from '../system/files.ts';
import { gitDirOf } from './git-dir.ts';
import { gitList } from './run.ts';

export interface Operation {
  name: 'rebase' | 'merge' | 'cherry-pick' | 'revert' | 'am' | 'bisect';
  /** The branch that a rebase or a bisection has detached from. */
  branch: string | null;
}

const MARKERS: readonly { name: Operation['name']; marker: string; branchFile?: string }[] = [
  { name: 'rebase', marker: 'rebase-merge', branchFile: 'rebase-merge/head-name' },
  { name: 'am', marker: 'rebase-apply/applying' },
  { name: 'rebase', marker: 'rebase-apply', branchFile: 'rebase-apply/head-name' },
  { name: 'merge', marker: 'MERGE_HEAD' },
  { name: 'cherry-pick', marker: 'CHERRY_PICK_HEAD' },
  { name: 'revert', marker: 'REVERT_HEAD' },
  { name: 'cherry-pick', marker: 'sequencer' },
  { name: 'bisect', marker: 'BISECT_START', branchFile: 'BISECT_START' },
];

/** What git is in the middle of in a worktree, if anything. */
export async function operationIn(worktreePath: string): Promise<Operation | null> {
  const gitDir = gitDirOf(worktreePath);
  const entries = await listDirectory(gitDir);
  const found = MARKERS.find(
    ({ marker }) => entries.includes(marker.replace(/\/.*/, '')) && existsSync(join(gitDir, marker)),
  );
  if (found === undefined) return null;
  const origin =
    found.branchFile === undefined ? '' : ((await readText(join(gitDir, found.branchFile))) ?? '');
  const branch = origin.trim().replace(/^refs\/heads\//, '');
  return { name: found.name, branch: /^(|detached HEAD|[0-9a-f]{40,})$/.test(branch) ? null : branch };
}

export function conflictedFiles(worktreePath: string): Promise<string[]> {
  return gitList(worktreePath, ['diff', '--name-only', '--diff-filter=U', '-z']);
}
