import { randomBytes } from 'node:crypto';
import { copyFile, mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { checkOutTree } from '../../../git/checkout.ts';
import { internalLockReason } from '../../../git/internal-worktrees.ts';
import { sleep } from '../../../system/interruption.ts';
import type { Project } from '../../project/project.ts';
import { registerInternalWorktree } from '../internal-worktrees.ts';
import { spareGitEnvironment } from './inspect.ts';
import { preinstallInSpare } from './preinstall.ts';
import { discardSpare, spareWithId, writeSpareSeal, type SpareSeal, type Spare } from './store.ts';

export interface SpareRecipe extends Pick<SpareSeal, 'commit' | 'conditions'> {
  install: boolean;
}

/** Git reads a file in full for as long as it bears the same second as the index. */
const CLOCK_TICK_MS = 1020;

/** No ignored file is copied or linked into a spare, and no hook runs in it. Those wait for the worktree. */
export async function makeSpare(project: Project, recipe: SpareRecipe): Promise<void> {
  const { repo } = project;
  const { commit, conditions } = recipe;
  const spare = spareWithId(repo, randomBytes(6).toString('hex'));
  try {
    await checkOutSpare(project, spare, commit);
    const tick = sleep(CLOCK_TICK_MS);
    const [installed] = await Promise.all([recipe.install ? preinstallInSpare(project, spare) : null, tick]);
    // This also undoes whatever an installer did to tracked files.
    const env = spareGitEnvironment(spare, spare.adminDir);
    await checkOutTree(spare.files, commit, env);
    await writeSpareSeal(spare, { commit, conditions, installed });
  } catch (error) {
    await discardSpare(repo, spare);
    throw error;
  }
}

async function checkOutSpare({ repo }: Project, spare: Spare, commit: string): Promise<void> {
  await mkdir(spare.folder, { recursive: true, mode: 0o700 });
  await registerInternalWorktree(repo, spare.files, commit, internalLockReason('spare'));
  await checkOutTree(spare.files, commit, spareGitEnvironment(spare, spare.adminDir));
  await copyFile(spare.index, join(spare.adminDir, 'index'));
}
