import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Variables } from '../system/child-environment.ts';
import { listDirectory, readText } from '../system/files.ts';
import { gitDirOf } from './git-dir.ts';
import { askGit, gitList } from './run.ts';

export interface GitOperation {
  name: 'rebase' | 'merge' | 'cherry-pick' | 'revert' | 'am' | 'bisect';
  /** The branch that a rebase or a bisection has detached from. */
  branch: string | null;
}

interface Marker {
  name: GitOperation['name'];
  marker: string;
  /** A reftable holds the marker, where there is one. The others are files with any storage. */
  isRef?: true;
  branchFile?: string;
}

const MARKERS: readonly Marker[] = [
  { name: 'rebase', marker: 'rebase-merge', branchFile: 'rebase-merge/head-name' },
  { name: 'am', marker: 'rebase-apply/applying' },
  { name: 'rebase', marker: 'rebase-apply', branchFile: 'rebase-apply/head-name' },
  { name: 'merge', marker: 'MERGE_HEAD' },
  { name: 'cherry-pick', marker: 'CHERRY_PICK_HEAD', isRef: true },
  { name: 'revert', marker: 'REVERT_HEAD', isRef: true },
  { name: 'cherry-pick', marker: 'sequencer' },
  { name: 'bisect', marker: 'BISECT_START', branchFile: 'BISECT_START' },
];

/** What git is in the middle of in a worktree, if anything. */
export async function findGitOperation(worktreePath: string): Promise<GitOperation | null> {
  const gitDir = gitDirOf(worktreePath);
  const found = await findMarker(gitDir);
  if (found === undefined) return null;
  const origin = (found.branchFile && (await readText(join(gitDir, found.branchFile)))) ?? '';
  const branch = origin.trim().replace(/^refs\/heads\//, '');
  return { name: found.name, branch: /^(|detached HEAD|[0-9a-f]{40,})$/.test(branch) ? null : branch };
}

async function findMarker(gitDir: string): Promise<Marker | undefined> {
  const entries = await listDirectory(gitDir);
  // A cherry-pick or a revert writes its message before its ref, so git is rarely asked.
  const mayBeInReftable = entries.includes('reftable') && entries.includes('MERGE_MSG');
  for (const candidate of MARKERS) {
    const { marker, isRef } = candidate;
    if (entries.includes(marker.replace(/\/.*/, '')) && existsSync(join(gitDir, marker))) return candidate;
    if (!isRef || !mayBeInReftable) continue;
    const args = ['rev-parse', '--quiet', '--verify', '--symbolic-full-name', marker];
    if ((await askGit(gitDir, args, { env: { GIT_DIR: gitDir } })) === marker) return candidate;
  }
  return undefined;
}

export async function listConflictedFiles(cwd: string, env?: Variables): Promise<string[]> {
  return [...new Set(await gitList(cwd, ['diff-files', '--name-only', '--diff-filter=U', '-z'], { env }))];
}
