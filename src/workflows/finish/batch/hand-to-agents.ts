// `--fix`: each held branch goes to its own agent. What the agent writes is left for the next `finish` to check.
import { handToAgent } from '../../../core/agents/index.ts';
import type { Step } from '../../../core/operations/index.ts';
import type { Project } from '../../../core/project/index.ts';
import { updateBranches, type BranchUpdate } from '../../update/update.ts';
import type { BatchContext, BatchMember } from './batch-context.ts';
import { projectForFinish } from './finish-each.ts';
import type { HeldBranch } from './held.ts';

/** The reasons that were found on the branch merged with others, and that its own worktree may not show. */
const FOUND_IN_COMBINATION = ['conflict', 'fails_together', 'gate_failed', 'setup_failed'];

export function fixSteps(batch: BatchContext): Step[] {
  return (batch.options.fix ? batch.held() : []).flatMap((held): Step[] => {
    const { branch, fixPrompt: prompt } = held;
    const member = batch.members.find((each) => each.branch === branch);
    const path = member?.context.journal.path;
    if (prompt === null || !member || !path) return [];
    const run = async (): Promise<void> => {
      const project = await projectForFinish(batch, member);
      const update = await updateForFix(batch, project, member, held);
      if (update?.status === 'conflict' || (held.reason === 'conflict' && update?.status === 'updated')) {
        held.fix = { status: statusOfResolution(update), files: update.conflicts };
        return;
      }
      const { status, files } = await handToAgent(
        project,
        { path, branch },
        { command: 'wt finish --fix', prompt },
      );
      held.fix = { status, files };
    };
    return [{ name: 'fix', title: `Hand ${branch} to its agent`, ownsTerminal: true, bestEffort: true, run }];
  });
}

/**
 * An unattended agent cannot run `wt update`, so the branch gets what has just landed first. A conflict in that goes to
 * the agent as `wt update --fix` hands it over. Null where an update would not bring the target.
 */
async function updateForFix(
  { options }: BatchContext,
  project: Project,
  { branch }: BatchMember,
  { reason }: HeldBranch,
): Promise<BranchUpdate | null> {
  if (options.into !== undefined || !FOUND_IN_COMBINATION.includes(reason)) return null;
  const [update] = (await updateBranches(project, { targets: [branch], fix: true })).results;
  if (update?.reason) project.ui.warn(update.reason.message, update.reason.hint ?? undefined);
  return update ?? null;
}

function statusOfResolution({ status, reason }: BranchUpdate): NonNullable<HeldBranch['fix']>['status'] {
  if (status === 'updated') return 'resolved';
  return reason?.code === 'agent_running' ? 'busy' : 'unresolved';
}
