import { readDiff, type Diff } from '../../git/diff.ts';
import { failed, refused } from '../../system/errors.ts';
import { plural } from '../../system/text.ts';
import { describeFinding, type ReviewerReport } from '../../core/review/findings.ts';
import { filterAndMergeReports, commitVerdict } from '../../core/review/run-reviewers.ts';
import { unreviewedSummary, type ReviewSummary } from '../../core/review/summary.ts';
import { requireGatesPass } from '../../core/gates/run-gates.ts';
import { runCommitAgents, type CommitAgents, type CommitAgentAnswers } from './run-agents.ts';
import type { PendingChange } from './pending-change.ts';
import type { UnrelatedMove } from '../../core/unfinished/commit-journal.ts';
import type { CommitReviewPlan } from './review-plan.ts';
import type { CommitContext } from './context.ts';
import { applySimplifications } from './simplify.ts';
import { planUnrelatedMove } from './unrelated-files.ts';
import type { WriterAnswer } from './message-writer.ts';

/** The change as it is to be committed. */
export interface ReviewedChange {
  diff: Diff;
  review: ReviewSummary;
  writing: WriterAnswer | null;
  aside: UnrelatedMove | null;
}

/** Has the agents look at the change, and acts on what they say. The tree that comes out has passed the gates. */
export async function reviewChange(
  session: CommitContext,
  change: PendingChange,
  plan: CommitReviewPlan,
  crew: CommitAgents,
): Promise<ReviewedChange> {
  const { project, place } = session;
  const opinions = await runCommitAgents(session, change.diff, crew);
  const { writing } = opinions;
  const aside = await planUnrelatedMove(session, change.diff, writing?.unrelated ?? null);
  let diff = aside ? await readDiff(place.path, change.diff.from, aside.from) : change.diff;
  if (aside) await requireGatesPass(project, place, diff.to);
  if (opinions.reviewers.length === 0)
    return { diff, review: unreviewedSummary(plan.triage), writing, aside };

  const reports = opinions.reports.filter(({ file }) => file === null || !aside?.files.includes(file));
  let review = await summarizeFindings(session, diff, plan, { ...opinions, reports });
  const edited =
    review.verdict === 'fail' ? null : await applySimplifications(session, change, diff, opinions.edits);
  if (edited) {
    diff = await readDiff(place.path, diff.from, edited.tree);
    const again = opinions.reviewers.filter(({ covers }) => edited.applied.some(({ file }) => covers(file)));
    const second = await runCommitAgents(session, diff, {
      ...crew,
      reviewers: again,
      simplifies: false,
      writer: null,
    });
    const stands = ({ reviewer }: ReviewerReport): boolean => !again.some(({ name }) => name === reviewer);
    review = await summarizeFindings(session, diff, plan, {
      ...opinions,
      reports: [...reports.filter(stands), ...second.reports],
    });
    review.simplified = edited.applied.map(({ file, reason }) => ({ file, reason }));
  }
  await enforceVerdict(session, review);
  return { diff, review, writing, aside };
}

async function summarizeFindings(
  { place }: CommitContext,
  diff: Diff,
  plan: CommitReviewPlan,
  opinions: CommitAgentAnswers,
): Promise<ReviewSummary> {
  const judgement = await filterAndMergeReports(place.path, diff, opinions.reports, {
    overrides: plan.overrides,
  });
  return {
    ...unreviewedSummary(plan.triage),
    ...judgement,
    reviewers: opinions.reviewers.map(({ name }) => name),
    verdict: commitVerdict(judgement.findings),
    leftOut: opinions.leftOut,
  };
}

async function enforceVerdict({ project, options }: CommitContext, review: ReviewSummary): Promise<void> {
  const { verdict, findings, simplified } = review;
  const details = findings.flatMap(describeFinding);
  const count = (severity: string): string =>
    plural(findings.filter((finding) => finding.severity === severity).length, `${severity} problem`);
  if (verdict === 'fail') {
    throw failed('review_failed', `The review found ${count('critical')}.`, {
      details,
      hint:
        simplified.length > 0
          ? "This came up only after the simplifiers' edits, which are taken back. If it is theirs: wt commit --no-simplify"
          : 'Mend it, or list a false alarm in .claude/review-overrides.json, then run the same command again.',
      data: { review },
    });
  }
  if (verdict === 'warn' && !project.assumeYes) {
    const found = `The review found ${count('important')}.`;
    if (
      await project.ui.confirm({
        message: `${found} Commit anyway?`,
        details,
        flag: '--yes',
        fallback: false,
      })
    )
      return;
    throw refused('review_warned', `${found} Nothing was committed.`, {
      details: project.ui.interactive ? [] : details,
      hint: 'Mend it and run the same command again, or commit as it is with --yes',
      data: { review },
    });
  }
  if (details.length > 0 && !options.chain) project.ui.show(details.join('\n'));
}
