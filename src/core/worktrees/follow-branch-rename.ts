import { readReflog } from '../../git/reflog.ts';
import { branchRef } from '../../git/refs.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { exists } from '../../system/files.ts';
import { damagedFile } from '../../system/json-documents.ts';
import { moveBranchData, readBranchRecord, readRecords, writeRecord } from '../branches/index.ts';
import { withWorktreesLock } from '../operations/index.ts';
import type { Project } from '../project/index.ts';
import { branchDataPath } from '../storage/index.ts';
import { LAUNCH_RECORD_FILE, peekAgentState } from './agent-presence.ts';

const RENAMED_FROM = /^Branch: renamed refs\/heads\/(\S+) to /;

/** After `git branch -m`, moves what is stored under the branch's old name to the new one. */
export async function followBranchRename(
  { repo, dryRun }: Project,
  { path, branch }: Worktree,
): Promise<void> {
  if (dryRun || branch === null || (await exists(branchDataPath(repo, branch)))) return;
  const history = await readReflog(repo.commonDir, branchRef(branch));
  for (const former of history.flatMap(({ message }) => RENAMED_FROM.exec(message)?.[1] ?? [])) {
    await withWorktreesLock(repo, async () => {
      const record = await readBranchRecord(repo, former);
      if (record?.path !== path) return;
      // An agent that may still be running keeps writing to the folder that it was given.
      const launch = branchDataPath(repo, former, LAUNCH_RECORD_FILE);
      const state = (await exists(launch)) ? peekAgentState(branchDataPath(repo, former)) : 'exited';
      if (state === null) throw damagedFile(launch, 'It does not say whether the agent still runs.', {});
      if (state !== 'exited') return;
      for (const child of await readRecords(repo)) {
        if (child.base === former) await writeRecord(repo, { ...child, base: branch });
      }
      await moveBranchData(repo, former, { ...record, branch });
    });
  }
}
