import { resolveCommit } from '../../git/refs.ts';
import { listChanges } from '../../git/status.ts';
import { failed, hasCode, paused, WtxError } from '../../system/errors.ts';
import { plural } from '../../system/text.ts';
import { FAILURES_FILE } from '../../core/agents/file-names.ts';
import { openTasks, PLAN_FILE, readPlan } from '../../core/agents/plan.ts';
import { enterStage, readTask } from '../../core/agents/task.ts';
import { readRecord } from '../../core/branches/record.ts';
import { runGates, throwUnlessGatesPassed } from '../../core/gates/run-gates.ts';
import { readLastReview } from '../../core/review/summary.ts';
import { removeAgentFile, writeAgentFile } from './agent-files.ts';
import type { StartContext } from './context.ts';

/** The codes for work that is incomplete, as opposed to wrong. */
export const INCOMPLETE_WORK_CODES = ['tasks_open', 'no_changes'] as const;

/**
 * Judges the work by the checkboxes, the files and the gates, whatever the agent has said. Throws what is lacking,
 * having left it in a file for the agent's next run.
 */
export async function verifyWork(context: StartContext): Promise<void> {
  const { project, worktree } = context;
  try {
    await checkTasks(context);
    await checkForChanges(context);
    throwUnlessGatesPassed(await runGates(project, worktree));
  } catch (error) {
    const isForAgent = hasCode(error, ...INCOMPLETE_WORK_CODES, 'gate_failed', 'plan_missing');
    if (isForAgent && error instanceof WtxError) {
      await writeAgentFile(context, FAILURES_FILE, [error.message, ...error.details].join('\n'));
      await enterStage(project.repo, worktree.branch, 'implementing');
    }
    throw error;
  }
  await removeAgentFile(context, FAILURES_FILE);
  if (project.settings.workflow.user_testing === 'required')
    await enterStage(project.repo, worktree.branch, 'awaiting_user_test');
}

async function checkTasks({ project, worktree }: StartContext): Promise<void> {
  const [plan, task] = await Promise.all([readPlan(worktree.path), readTask(project.repo, worktree.branch)]);
  if (plan === null && task?.planDigest) {
    throw failed('plan_missing', `${PLAN_FILE} is gone, so its tasks cannot be checked.`, {
      hint: `Take it from the ticket again: wt start ${worktree.ticket}`,
    });
  }
  const open = openTasks(plan);
  if (open.length === 0) return;
  throw paused('tasks_open', `${worktree.ticket} has ${plural(open.length, 'open task')}.`, {
    details: open.map(({ text }) => `[ ] ${text}`),
    hint: 'Run the same command again to resume.',
  });
}

async function checkForChanges({ project, worktree }: StartContext): Promise<void> {
  const [changes, head, record, lastReview] = await Promise.all([
    listChanges(worktree.path),
    resolveCommit(worktree.path, 'HEAD'),
    readRecord(project.repo, worktree),
    readLastReview(project.repo, worktree.branch),
  ]);
  // A ticket that came back begins its round at the last commit of the one before.
  if (changes.length > 0 || (head !== record?.startCommit && head !== lastReview?.commit)) return;
  throw paused('no_changes', `No file has been changed for ${worktree.ticket}.`, {
    hint: 'Run the same command again to resume.',
  });
}
