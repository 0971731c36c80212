import type { Worktree } from '../../git/worktrees.ts';
import { refused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { Project } from '../../core/project/project.ts';
import { permanentBranches } from '../../core/branches/base-branch.ts';
import { readRecords } from '../../core/branches/record.ts';
import { removeBranch, removeWorktree, resumeRemoval } from './remove.ts';
import type { SafetyCheckOptions } from './safety-checks.ts';
import type { EndAgentOptions } from './running-processes.ts';
import type { RemovalResult } from './removal-result.ts';
import { resolveRemovalSubject } from './removal-subject.ts';

export interface RemoveOptions extends SafetyCheckOptions, EndAgentOptions {
  target?: string;
  /** With no target, means the current worktree and never shows a picker. */
  onlyCurrent?: boolean;
  /** Which branch goes too. By default it stays. */
  deleteBranch?: 'merged' | 'any';
  /** Takes uncommitted changes along to the trash. */
  force?: boolean;
}

/** `wt remove`. */
export async function removeTarget(project: Project, options: RemoveOptions): Promise<RemovalResult> {
  const { target, onlyCurrent, force, ignoreRunning, endAgent } = options;
  const deleteBranch = options.deleteBranch !== undefined;
  const subject = await resolveRemovalSubject(project, target, {
    branches: deleteBranch,
    mayPick: !onlyCurrent,
  });
  if (subject.kind === 'entry') return resumeRemoval(project, subject.entry);
  if (subject.kind === 'branch') {
    await refuseUnlessDeletable(project, { path: '', ...subject }, options);
    return removeBranch(project, subject);
  }
  const { worktree } = subject;
  if (deleteBranch && !worktree.isMain) await refuseUnlessDeletable(project, worktree, options);
  return removeWorktree(project, worktree, {
    deleteBranch,
    withChanges: force,
    ignoreRunning,
    endAgent,
    target,
  });
}

async function refuseUnlessDeletable(
  project: Project,
  tip: Pick<Worktree, 'path' | 'branch' | 'head'>,
  { deleteBranch }: RemoveOptions,
): Promise<void> {
  const { branch } = tip;
  if (branch === null) return;
  if ((await permanentBranches(project)).includes(branch)) {
    throw refused('base_branch', `${branch} is a base or default branch, which wtx never deletes.`, {
      hint: `To remove only its worktree: wt remove ${shellWord(branch)}`,
    });
  }
  if (deleteBranch === 'any') return;
  const { withIntegrationStatus } = await import('../../core/branches/integration.ts');
  const [standing] = await withIntegrationStatus(project, [tip], await readRecords(project.repo));
  if (standing?.integration === 'merged' || standing?.integration === 'fresh') return;
  throw refused(
    'unmerged',
    `${branch} is not ${standing?.integration === 'unmerged' ? '' : 'known to be '}merged.`,
    {
      hint: `To delete it all the same: wt remove -B ${shellWord(branch)}`,
    },
  );
}
