import { requireGatesPass } from '../../core/gates/index.ts';
import type { Step } from '../../core/operations/index.ts';
import {
  applyEdits,
  commitVerdict,
  describeEdit,
  describeReviewDetails,
  filterAndMergeReports,
  listUnreadFiles,
  needsAttention,
  unreviewedSummary,
  withoutDeniedContent,
  type EditedTree,
  type ProposedEdit,
  type ReviewerReport,
  type ReviewSummary,
} from '../../core/review/index.ts';
import { readDiff, type Diff } from '../../git/diff.ts';
import { treeOfFiles } from '../../git/snapshots.ts';
import { compareTrees, pathsOfChanges } from '../../git/trees.ts';
import { rewriteFiles } from '../../git/write-files.ts';
import { failed, refused } from '../../system/errors.ts';
import { plural } from '../../system/text.ts';
import { commitWriteContext, mayAskOptional, type CommitContext } from './context.ts';
import { hasFindingsToFix } from './fix/check-failure.ts';
import type { CommitPlan, PendingChange } from './plan-commit.ts';
import { findGateFailure, revertAttempt } from './recovery.ts';
import { runCommitAgents } from './run-agents.ts';
import { planUnrelatedMove } from './unrelated-files.ts';

export function reviewStep(context: CommitContext, plan: CommitPlan): Step {
  const { hasAgent, reviewers, simplifies, writer } = plan;
  return {
    name: 'review',
    title: reviewers.length === 0 ? 'Write the message' : simplifies ? 'Review and simplify' : 'Review',
    isDone: () => !hasAgent || (reviewers.length === 0 && writer === null),
    run: async () => (plan.outcome = await reviewChange(context, plan)),
  };
}

/** Has the agents look at the change, and acts on what they say. The tree that comes out has passed the gates. */
async function reviewChange(context: CommitContext, plan: CommitPlan): Promise<CommitPlan['outcome']> {
  const { project, worktree } = context;
  const { change, triage, overrides } = plan;
  const forAgents = (whole: Diff): Promise<Diff> => withoutDeniedContent(project, whole, worktree.path);
  const answers = await runCommitAgents(context, await forAgents(change.diff), plan);
  const { reviewers, reports, written } = answers;
  const aside = await planUnrelatedMove(context, change.diff, written?.unrelated ?? null);
  let diff = aside ? await readDiff(worktree.path, change.diff.from, aside.from) : change.diff;
  if (aside) await requireGatesPass(project, worktree, diff.to);
  if (reviewers.length === 0) return { diff, review: unreviewedSummary(triage), written, aside };

  const summarize = async (reviewed: Diff, reports: ReviewerReport[]): Promise<ReviewSummary> => {
    const merged = await filterAndMergeReports(worktree.path, reviewed, reports, {
      overrides,
      setAside: aside?.files,
    });
    const names = reviewers.map(({ name }) => name);
    const unread = listUnreadFiles((await forAgents(reviewed)).files);
    const verdict = commitVerdict(merged.findings, unread);
    const leftOut = unread.map(({ path }) => path);
    return { ...unreviewedSummary(triage), ...merged, reviewers: names, verdict, leftOut, unread };
  };
  let review = await summarize(diff, reports);
  const edited = review.verdict === 'fail' ? null : await simplify(context, change, diff, answers.edits);
  if (edited) {
    // The reviewers of the simplified files look again. The other reviewers' reports still hold.
    diff = await readDiff(worktree.path, diff.from, edited.tree);
    const again = reviewers.filter(({ covers }) => edited.applied.some(({ file }) => covers(file)));
    const second = await runCommitAgents(context, await forAgents(diff), { reviewers: again });
    // A critical report that did not count stays in sight, even if the second look does not repeat it.
    const kept = reports.filter(
      ({ reviewer, severity }) => severity === 'critical' || !again.some(({ name }) => name === reviewer),
    );
    review = await summarize(diff, [...kept, ...second.reports]);
    review.simplified = edited.applied.map(({ file, reason }) => ({ file, reason }));
  }
  await enforceVerdict(context, review);
  return { diff, review, written, aside };
}

async function enforceVerdict(
  { project, options, fixing }: CommitContext,
  review: ReviewSummary,
): Promise<void> {
  const { verdict, findings, filtered = [], unread = [], simplified } = review;
  const details = describeReviewDetails(review);
  const count = (severity: string): string =>
    plural(findings.filter((finding) => finding.severity === severity).length, `${severity} problem`);
  if (verdict === 'fail') {
    throw failed('review_failed', `The review found ${count('critical')}.`, {
      details,
      hint:
        simplified.length > 0
          ? "This came up only after the simplifiers' edits, which are reverted. If they caused it: wt commit --no-simplify"
          : 'Fix it, or list a false alarm in .claude/review-overrides.json, then run the same command again.',
      data: { review },
    });
  }
  // With `--fix` the agent gets its tries before anyone is asked to accept a warning, even by `--yes`.
  const isForAgent = fixing.triesLeft > 0 && hasFindingsToFix(review);
  if (verdict === 'warn' && (isForAgent || !project.assumeYes)) {
    const code = unread.filter(({ isCode }) => isCode);
    const found = [
      ...(findings.some(({ severity }) => severity === 'important')
        ? [`The review found ${count('important')}.`]
        : []),
      ...(code.length > 0 ? [`No reviewer could read ${plural(code.length, 'file')} of code.`] : []),
    ].join(' ');
    const question = { message: `${found} Commit anyway?`, details, flag: '--yes', fallback: false };
    if (!isForAgent && (await project.ui.confirm(question))) return;
    throw refused('review_warned', `${found} Nothing was committed.`, {
      details: project.ui.interactive ? [] : details,
      hint: 'Fix it and run the same command again, or commit as it is with --yes',
      data: { review },
    });
  }
  const mustBeSeen = filtered.some(needsAttention) || unread.some(({ isCode }) => isCode);
  if (details.length > 0 && (mustBeSeen || !options.chain)) project.ui.show(details.join('\n'));
}

/** Applies the simplifiers' edits to the tree and the files, and runs the gates again. Null if none is kept. */
async function simplify(
  context: CommitContext,
  { parent, index }: PendingChange,
  diff: Diff,
  edits: ProposedEdit[],
): Promise<EditedTree | null> {
  const { project, journal } = context;
  if (edits.length === 0) return null;
  const edited = await chooseEdits(context, diff, edits);
  // Edits that undo the whole change would leave nothing to commit.
  if (edited.applied.length === 0 || edited.tree === diff.from) return null;

  await journal.save({ attempt: { parent, index, edits: { from: diff.to, to: edited.tree }, commit: null } });
  const blocked = await rewriteFiles(commitWriteContext(context), diff.to, edited.tree);
  const failure =
    blocked.length > 0
      ? 'Their files changed meanwhile.'
      : (await findGateFailure(context, edited.tree))?.message;
  if (failure === undefined) return edited;
  await revertAttempt(context);
  project.ui.warn(`The simplifiers' edits were reverted. ${failure}`);
  return null;
}

async function chooseEdits(context: CommitContext, diff: Diff, edits: ProposedEdit[]): Promise<EditedTree> {
  const { project, worktree, options } = context;
  const onDisk = await treeOfFiles(worktree.path);
  const editedSince = pathsOfChanges(await compareTrees(worktree.path, diff.to, onDisk));
  const edited = await applyEdits(worktree.path, diff, edits, editedSince);
  const { applied, skipped } = edited;
  if (options.chain) return edited;
  for (const { edit, why } of skipped) project.ui.note(`Skipped an edit to ${edit.file}: ${why}.`);
  if (applied.length === 0) return edited;

  project.ui.show(['Simplified:', ...applied.map(describeEdit)].join('\n\n'));
  if (!mayAskOptional(context)) return edited;
  const choices = applied.map((value) => ({ label: `${value.file}: ${value.reason}`, value, checked: true }));
  const kept = await project.ui.selectMany({ message: 'Keep these edits?', flag: '--yes', choices });
  return kept.length === applied.length ? edited : applyEdits(worktree.path, diff, kept, editedSince);
}
