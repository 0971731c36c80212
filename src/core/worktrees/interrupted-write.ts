import { revertUnfinishedWrite } from '../../git/unfinished-write.ts';
import { joinTruncated } from '../../system/text.ts';
import type { Project } from '../project/index.ts';

/** Call this before judging a worktree's changes. True if an earlier run had left git's work there half done. */
export async function revertInterruptedWrite({ ui, dryRun }: Project, path: string): Promise<boolean> {
  const reverted = dryRun ? null : await revertUnfinishedWrite(path);
  if (reverted?.length)
    ui.note(
      `Git was interrupted while writing in ${path}. These are as they were before: ${joinTruncated(reverted)}`,
    );
  return reverted !== null;
}
