// A fix by an agent that wtx starts for the purpose.
import { fenceUntrusted, FIX_CHECKS_PROMPT, runFixer, type FixerRun } from '../../../core/agents/index.ts';
import { withTurnCheckpoints } from '../../../core/checkpoints/index.ts';
import { withScratchCheckout } from '../../../git/scratch-checkout.ts';
import { treeOfFiles } from '../../../git/snapshots.ts';
import { listChangedPaths } from '../../../git/trees.ts';
import { joinTruncated } from '../../../system/text.ts';
import type { CommitContext, CommitFix } from '../context.ts';
import type { PendingChange } from '../plan-commit.ts';
import type { CheckFailure } from './check-failure.ts';
import { applyFixOfStaged, isStagedChange, stageFixOnDisk } from './stage-fix.ts';

const ROLE_PROMPT = 'You are the fixer for a change that is about to be committed.';
const FINDINGS_PROMPT =
  'A review found the problems below. Read each place, and fix the cause of each critical or important one with the ' +
  'smallest change. If one is mistaken, leave that code alone and say why. Never weaken a test, and never edit the ' +
  "review's rules or overrides. wtx checks the change again afterwards.";

export function fixWithFixer(
  context: CommitContext,
  change: PendingChange,
  failure: CheckFailure,
): Promise<CommitFix> {
  const turn = { path: context.worktree.path, prompt: 'wt commit --fix' };
  return withTurnCheckpoints(context.project.ui, turn, () => fixAndStage(context, change, failure));
}

async function fixAndStage(
  context: CommitContext,
  change: PendingChange,
  failure: CheckFailure,
): Promise<CommitFix> {
  const { project, worktree } = context;
  const { path } = worktree;
  const fixIn = (cwd: string): Promise<FixerRun> => askFixer(context, cwd, change, failure);
  // With unstaged work about, the fixer gets a copy of what was checked, where it can neither see nor harm the rest.
  const needsCopy = isStagedChange(change) && (await treeOfFiles(path)) !== change.index;
  const run = await (needsCopy ? withScratchCheckout(project.repo, path, change.index, fixIn) : fixIn(path));
  const files = await listChangedPaths(path, run.before, run.after);
  if (files.length > 0)
    await (needsCopy ? applyFixOfStaged : stageFixOnDisk)(context, { ...run, change, failure });
  return { files, summary: run.summary };
}

async function askFixer(
  context: CommitContext,
  cwd: string,
  change: PendingChange,
  failure: CheckFailure,
): Promise<FixerRun> {
  const { project, worktree } = context;
  const changed = joinTruncated(change.diff.files.map(({ path }) => path));
  const paragraphs = [
    failure.review === null ? FIX_CHECKS_PROMPT : FINDINGS_PROMPT,
    fenceUntrusted('output', failure.text),
    ...(changed === '' ? [] : [`The change is in these files:\n${fenceUntrusted('files', changed)}`]),
  ];
  const where = {
    worktree: { ...worktree, path: cwd },
    foreign: worktree.isForeign,
    isBareCopy: cwd !== worktree.path,
  };
  const run = await runFixer(project, { ...where, role: ROLE_PROMPT, paragraphs });
  context.costUsd += run.costUsd;
  return run;
}
