// Judges an agent's work by the checkboxes, the files and the gates, whatever the agent has said.
import {
  agentFolder,
  clearFailures,
  enterStage,
  hasUntouchedFindings,
  openTasks,
  PLAN_FILE,
  readPlan,
  readTask,
  recordFailures,
} from '../../core/agents/index.ts';
import { isCommittedStage, readRecord } from '../../core/branches/index.ts';
import { runGates, throwUnlessGatesPassed } from '../../core/gates/index.ts';
import { readLastReview } from '../../core/review/index.ts';
import { maskSecrets } from '../../core/secrets/index.ts';
import {
  currentGatesState,
  readAgentGates,
  recordGatesState,
  shortenMiddle,
} from '../../core/worktrees/index.ts';
import { resolveCommit } from '../../git/refs.ts';
import { treeOfFiles } from '../../git/snapshots.ts';
import { listChanges } from '../../git/status.ts';
import { compareTrees } from '../../git/trees.ts';
import { digest } from '../../system/digest.ts';
import { failed, hasCode, paused, WtxError } from '../../system/errors.ts';
import { exists } from '../../system/files.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { plural, printable, truncateMiddle } from '../../system/text.ts';
import { currentStage, type TaskContext } from './context.ts';

/** Of the gates' output, in a file that every list reads. */
export const MOST_KEPT_LINES = 120;
const LONGEST_KEPT_LINE = 500;

interface VerifyOptions {
  isUnattended: boolean;
  /** The state that failed gates are recorded in. With `running`, the caller records what follows from them. */
  failsAs?: 'failed' | 'running';
}

/**
 * Moves the stage on, or throws what is lacking, having left it in a file for the agent's next run. It returns false
 * for incomplete work that a person has left.
 */
export async function verifyWork(
  context: TaskContext,
  { isUnattended, failsAs = 'failed' }: VerifyOptions,
): Promise<boolean> {
  const { project, worktree } = context;
  // Committed work is here only for a failed `commit`, which leaves its stage as it is.
  const [isOpen, findingsStand] = await Promise.all([
    isStillOpen(context),
    hasUntouchedFindings(worktree.path),
  ]);
  try {
    if (isOpen) await checkWorkIsComplete(context);
    await runGatesOnce(context, { failsAs, findingsStand });
  } catch (error) {
    const isIncomplete = hasCode(error, 'tasks_open', 'no_changes');
    const isForAgent = isIncomplete || hasCode(error, 'gate_failed', 'plan_missing');
    if (!isForAgent || !(error instanceof WtxError)) throw error;
    if (!findingsStand && !hasCode(error, 'gate_failed')) await leaveForAgent(context, error);
    if (await isStillOpen(context)) await enterStage(project.repo, worktree.branch, 'implementing');
    // A person may leave at any point, so their incomplete work is no failure.
    if (isUnattended || !isIncomplete) throw error;
    project.ui.note(`${error.message} The gates were not run.`);
    return false;
  }
  if (findingsStand)
    project.ui.warn(
      "No file has changed since the last commit's review failed, so its findings still stand.",
    );
  else await clearFailures(worktree.path);
  if (project.settings.workflow.user_testing === 'required' && (await isStillOpen(context)))
    await enterStage(project.repo, worktree.branch, 'awaiting_user_test');
  return true;
}

/** The work may have been committed, or the worktree removed, while the agent ran. */
export async function isStillOpen(context: TaskContext): Promise<boolean> {
  const stage = await currentStage(context);
  if (stage === null || isCommittedStage(stage)) return false;
  return context.project.dryRun || exists(context.worktree.path);
}

export async function checkWorkIsComplete(context: TaskContext): Promise<void> {
  await checkTasks(context);
  await checkForChanges(context);
}

/** The result from the end of the agent's last turn stands while the files are the same. */
async function runGatesOnce(
  context: TaskContext,
  { failsAs, findingsStand }: { failsAs: 'failed' | 'running'; findingsStand: boolean },
): Promise<void> {
  const { project, worktree } = context;
  const gates = project.settings.workflow.quality_gates;
  if (gates.flat().length === 0) return;
  const folder = agentFolder(project.repo, worktree);
  const keyOf = (tree: string): string => digest(tree, JSON.stringify(gates));
  const [last, before] = [readAgentGates(folder), await treeOfFiles(worktree.path)];
  if (last.checked === keyOf(before)) {
    if (last.state === 'passed') {
      recordGatesState(folder, { ...last, state: 'passed' });
      return;
    }
    if (currentGatesState(last) === 'failed' && failsAs === 'failed') {
      const hint = 'Fix it, then run the same command again.';
      throw failed('gate_failed', last.problem ?? '', { details: last.output, hint });
    }
  }

  recordGatesState(folder, { state: 'running' });
  const results = await runGates(project, worktree);
  const after = await treeOfFiles(worktree.path);
  // A new file, such as a report, leaves what was checked as it was.
  const isSame = (await compareTrees(worktree.path, before, after)).every(({ kind }) => kind === 'added');
  const checked = isSame ? keyOf(after) : null;
  try {
    throwUnlessGatesPassed(results);
  } catch (error) {
    if (!(error instanceof WtxError)) throw error;
    const [problem, ...lines] = (await describeForModel(error)).split('\n');
    const output = truncateMiddle(lines, MOST_KEPT_LINES).map((line) =>
      shortenMiddle(line, LONGEST_KEPT_LINE),
    );
    if (!findingsStand) await leaveForAgent(context, error);
    recordGatesState(folder, { state: failsAs, problem, output, checked });
    throw error;
  }
  recordGatesState(folder, { state: 'passed', sentBack: 0, checked });
}

async function leaveForAgent({ project, worktree }: TaskContext, error: WtxError): Promise<void> {
  await recordFailures(project.repo, worktree.path, await describeForModel(error), 'start');
}

/** Escapes go first, since one inside a secret would keep it from being recognised. */
function describeForModel({ message, details }: WtxError): Promise<string> {
  return maskSecrets(hideSecrets(printable([message, ...details].join('\n'))));
}

async function checkTasks({ project, worktree }: TaskContext): Promise<void> {
  const [plan, task] = await Promise.all([readPlan(worktree.path), readTask(project.repo, worktree.branch)]);
  if (plan === null && task?.planDigest) {
    throw failed('plan_missing', `${PLAN_FILE} is gone, so its tasks cannot be checked.`, {
      hint: `Copy it from the ticket again: wt start ${worktree.ticket}`,
    });
  }
  const open = openTasks(plan);
  if (open.length === 0) return;
  throw paused('tasks_open', `${worktree.ticket} has ${plural(open.length, 'open task')}.`, {
    details: open.map(({ text }) => `[ ] ${text}`),
    hint: 'Run the same command again to resume.',
  });
}

async function checkForChanges({ project, worktree }: TaskContext): Promise<void> {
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
