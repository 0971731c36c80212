// What is stored under a branch's name follows it to a new one, and leaves the old name free.
import { formerNameIn, readReflog } from '../../git/reflog.ts';
import { branchRef } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { refused } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { damagedFile, writeDocument } from '../../system/json-documents.ts';
import { textField } from '../../system/plain-json.ts';
import { withRecorder } from '../../system/running-recorder.ts';
import { shellWord } from '../../system/text.ts';
import {
  branchDataKey,
  deleteBranchData,
  peekRecord,
  readBranchRecord,
  readRecords,
  RECORD_FILE,
  RECORD_FORMAT,
  writeRecord,
  type PathAndBranch,
} from '../branches/index.ts';
import { withWorktreesLock } from '../operations/index.ts';
import type { Project } from '../project/index.ts';
import { branchDataPath } from '../storage/index.ts';
import { findAgentFolder, isAgentRunningIn } from './agent-folder.ts';
import { LAUNCH_RECORD_FILE, peekAgentState } from './agent-presence.ts';
import {
  dropForwardingLink,
  isForwardingLink,
  isForwardingLinkUsed,
  moveAndForward,
} from './forwarding-links.ts';

/** After `git branch -m`, moves what is stored under the branch's old name to the new one. */
export async function followBranchRename(project: Project, { path, branch }: PathAndBranch): Promise<void> {
  const { repo, dryRun } = project;
  if (dryRun || branch === null) return;
  const own = branchDataPath(repo, branch);
  if (isForwardingLink(own)) {
    // The name is in use again: by the same worktree, which has taken it back, or by another.
    if (textField(peekRecord(own), 'path') !== path) await releaseBranchName(project, branch);
  } else if (await exists(own)) return;

  for (const former of await formerNamesOf(repo, branch)) {
    const folder = branchDataPath(repo, former);
    await withWorktreesLock(repo, async () => {
      if (isForwardingLink(folder) || (await readBranchRecord(repo, former))?.path !== path) return;
      const launch = branchDataPath(repo, former, LAUNCH_RECORD_FILE);
      if ((await exists(launch)) && peekAgentState(folder) === null)
        throw damagedFile(launch, 'It does not say whether the agent still runs.', {});
      await moveBranchData(repo, former, branch);
    });
  }
}

/** Oldest first. */
export async function formerNamesOf(repo: Repository, branch: string): Promise<string[]> {
  const history = await readReflog(repo.commonDir, branchRef(branch));
  const names = history.flatMap((entry) => formerNameIn(entry) ?? []);
  return names.filter((name) => name !== branch);
}

/**
 * All that is stored under `from` becomes `to`'s, and so do the branches that are stacked on it. It needs the worktrees
 * lock, and can be repeated after a kill. It is no part of what an undo reverts: renaming back does it again.
 */
export function moveBranchData(repo: Repository, from: string, to: string): Promise<void> {
  return withRecorder(null, async () => {
    for (const child of await readRecords(repo))
      if (child.base === from) await writeRecord(repo, { ...child, base: to });
    const folder = branchDataPath(repo, from);
    if (isForwardingLink(folder) || !(await exists(folder))) return;
    const record = await readBranchRecord(repo, from);
    if (record !== null)
      await writeDocument(branchDataPath(repo, from, RECORD_FILE), RECORD_FORMAT, { ...record, branch: to });
    moveAndForward(folder, branchDataPath(repo, to));
  });
}

/** Call it before a branch's name goes to another worktree. It refuses while an agent writes under that name. */
export async function releaseBranchName(project: Project, branch: string): Promise<void> {
  const { repo } = project;
  const folder = branchDataPath(repo, branch);
  const path = textField(peekRecord(folder), 'path');
  if (path === null) return;
  const holder = (await listWorktrees(repo)).find((each) => each.path === path && each.branch !== branch);
  if (holder !== undefined) {
    await unlessDamaged(followBranchRename(project, holder));
    const isWrittenTo = isForwardingLink(folder)
      ? isForwardingLinkUsed(folder)
      : findAgentFolder(branchDataPath(repo, branchDataKey(holder)), path) === folder;
    if (isWrittenTo && isAgentRunningIn(folder)) {
      throw refused(
        'agent_running',
        `The agent in ${path} was started on ${branch}, and still uses that name.`,
        {
          hint: `Choose another name, or stop the agent first: wt stop ${shellWord(holder.branch ?? path)}`,
        },
      );
    }
  }
  if (!project.dryRun) dropForwardingLink(folder);
}

/** Drops the data of an earlier branch of this name. If a worktree has left that branch, it keeps the record. */
export async function forgetEarlierBranch(repo: Repository, key: string): Promise<void> {
  const old = await readBranchRecord(repo, key);
  const renamed = old && (await listWorktrees(repo)).find(({ path }) => path === old.path);
  if (renamed && (await readBranchRecord(repo, branchDataKey(renamed))) === null)
    await writeRecord(repo, { ...old, branch: renamed.branch });
  await deleteBranchData(repo, key);
}
