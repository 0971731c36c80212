// `commit --fix`. Every check runs again from the beginning on what an agent wrote, the secret scan included.
import {
  agentName,
  checkFixerInstalled,
  isAgentRunning,
  readAgentStatus,
} from '../../../core/agents/index.ts';
import type { Operation, Step } from '../../../core/operations/index.ts';
import { describeReviewDetails } from '../../../core/review/index.ts';
import { joinTruncated, shorten, singleLine } from '../../../system/text.ts';
import type { CommitContext } from '../context.ts';
import type { PendingChange } from '../plan-commit.ts';
import { isCalledByOwnAgent, isCausedBySimplifiers, type CheckFailure } from './check-failure.ts';
import { fixWithFixer } from './fix-with-fixer.ts';
import { fixWithRunningAgent } from './fix-with-running-agent.ts';

export const MOST_FIXES = 2;
const LONGEST_SUMMARY = 300;

/** Answers a failed check as far as `--fix` allows. True if the checks should run again. */
export async function tryToFix(
  context: CommitContext,
  operation: Operation,
  change: PendingChange,
  failure: CheckFailure,
): Promise<boolean> {
  const { project, fixing } = context;
  if (context.options.fix !== true) return false;
  if (isCausedBySimplifiers(failure)) {
    project.ui.warn(
      "The review failed only after the simplifiers' edits, so the change is checked without them.",
    );
    fixing.withoutSimplifiers = true;
    return true;
  }
  if (fixing.triesLeft === 0) return false;
  project.ui.note(describeForPerson(failure));
  const made = fixing.made.length;
  fixing.steps.push(...(await operation.run([fixStep(context, change, failure)])));
  if (fixing.made.length > made) return true;
  fixing.triesLeft = 0;
  // A warning that nobody has fixed is the person's to accept, as it is without `--fix`.
  return failure.review?.verdict === 'warn';
}

/** A dry run cannot know whether a check will fail, so it lists the step with its condition. */
export async function plannedFixSteps({ project, options, worktree }: CommitContext): Promise<Step[]> {
  if (!project.dryRun || options.fix !== true || !(await checkFixerInstalled(project, worktree))) return [];
  const title = `If a gate or the review fails, have ${agentName(project, { role: 'fixer', worktree, onlyEdits: !worktree.isForeign })} fix it and check again, at most twice`;
  return [{ name: 'fix', title, run: () => Promise.resolve() }];
}

function fixStep(context: CommitContext, change: PendingChange, failure: CheckFailure): Step {
  return {
    name: 'fix',
    title: `Fix what the ${failure.review === null ? 'gates' : 'review'} found`,
    ownsTerminal: true,
    run: () => askForFix(context, change, failure),
  };
}

/** A run that fails without an edit is tried again. An agent that sees nothing to change is not asked twice. */
async function askForFix(
  context: CommitContext,
  change: PendingChange,
  failure: CheckFailure,
): Promise<void> {
  const { project, worktree, fixing } = context;
  const { ui } = project;
  if (isCalledByOwnAgent(context)) {
    ui.note("This is the agent's own command, so the fix is left to it.");
    return;
  }
  while (fixing.triesLeft > 0) {
    const isRunning = isAgentRunning(await readAgentStatus(project.repo, worktree));
    if (!isRunning && !(await checkFixerInstalled(project, worktree))) return;
    fixing.triesLeft -= 1;
    const { files, summary } = await (isRunning ? fixWithRunningAgent : fixWithFixer)(
      context,
      change,
      failure,
    );
    const said = !summary ? '' : ` It says: ${shorten(singleLine(summary), LONGEST_SUMMARY)}`;
    if (files.length > 0) {
      fixing.made.push({ files, summary });
      ui.note(`The agent changed ${joinTruncated(files)}.${said}`);
      return;
    }
    if (isRunning || summary !== null) {
      ui.warn(`The agent changed nothing.${said}`);
      return;
    }
  }
}

/** The findings are about to vanish with their fix, so the person sees them now. A gate's name is enough. */
function describeForPerson({ error, review }: CheckFailure): string {
  if (review === null) return error.message;
  return ['The review found:', ...describeReviewDetails(review).map((line) => `  ${line}`)].join('\n');
}
