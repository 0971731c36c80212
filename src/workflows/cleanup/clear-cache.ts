import { runOperation, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { clearDependencyCache, listDependencyCache } from '../../core/worktrees/index.ts';
import { formatSize, plural } from '../../system/text.ts';

export interface ClearCacheResult {
  /** What the dependency cache held, for all repositories. */
  cleared: { installs: number; bytes: number };
  steps: StepReport[];
}

/** `wt cleanup --cache`. It asks nothing, since the worktrees keep their own copies and the next install refills it. */
export async function clearCache(project: Project): Promise<ClearCacheResult> {
  const stored = (await listDependencyCache()).filter(({ install }) => !install?.obstacle);
  const bytes = stored.reduce((sum, { install }) => sum + (install?.bytes ?? 0), 0);
  const title = `Delete ${plural(stored.length, 'install')} (${formatSize(bytes)}) from the dependency cache`;
  // The cache belongs to the user, so clearing it is no part of this repository's history.
  const about = { command: 'cleanup', subject: 'cache', unlogged: true };
  const steps = await runOperation(project, about, (operation) =>
    operation.run([{ name: 'clear-cache', title, run: clearDependencyCache }]),
  );
  return { cleared: { installs: stored.length, bytes }, steps };
}
