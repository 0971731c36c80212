import { stableUuid } from '../../system/digest.ts';
import { plural } from '../../system/text.ts';
import { unreviewedSummary } from '../../core/review/summary.ts';
import type { Step } from '../../core/operations/steps.ts';
import { requireGatesPass } from '../../core/gates/run-gates.ts';
import type { CommitAgents } from './run-agents.ts';
import type { PendingChange } from './pending-change.ts';
import { reviewChange, type ReviewedChange } from './review-change.ts';
import { readChangeIntent, type ChangeIntent } from './intent.ts';
import { labelsForFiles } from './labels.ts';
import { makeCommit } from './make-commit.ts';
import {
  deriveCommitMessage,
  subjectOfMessage,
  formatCommitMessage,
} from '../../core/versioning/commit-message.ts';
import { chooseCommitMessage } from './choose-message.ts';
import type { CommitReviewPlan } from './review-plan.ts';
import type { CommitContext } from './context.ts';

/** From uncommitted work to a commit. */
export function commitSteps(
  session: CommitContext,
  change: PendingChange,
  plan: CommitReviewPlan,
): Step<object>[] {
  const { project, place } = session;
  const crew = chooseAgents(session, change, plan);
  const hasWork = plan.hasAgent && (crew.reviewers.length > 0 || crew.writer !== null);
  let examined: ReviewedChange = {
    diff: change.diff,
    review: unreviewedSummary(plan.triage),
    writing: null,
    aside: null,
  };
  return [
    commitGatesStep(session, () => {
      // The ticket is fetched while the gates run. Whoever needs it meets any failure then.
      if (hasWork && (crew.writer !== null || plan.triage.level === 'FULL'))
        crew.intent().catch(() => undefined);
      return requireGatesPass(project, place, change.diff.to);
    }),
    {
      name: 'review',
      title:
        crew.reviewers.length === 0
          ? 'Write the message'
          : crew.simplifies
            ? 'Review and simplify'
            : 'Review',
      isDone: () => !hasWork,
      run: async () => (examined = await reviewChange(session, change, plan, crew)),
    },
    {
      name: 'commit',
      title: `Commit ${plural(change.diff.files.length, 'file')} to ${place.branch}`,
      run: () => commitReviewedChange(session, change, examined, crew),
    },
  ];
}

export function commitGatesStep({ project }: CommitContext, run: () => Promise<unknown>): Step<object> {
  const commands = project.settings.workflow.quality_gates.flat();
  return {
    name: 'gates',
    title: `Run ${plural(commands.length, 'quality gate')}`,
    isDone: () => commands.length === 0,
    run,
  };
}

function chooseAgents(
  session: CommitContext,
  change: PendingChange,
  { reviewers, simplifies }: CommitReviewPlan,
): CommitAgents {
  const { options, place } = session;
  const mayStray = reviewers.length > 0 && place.ticket !== null && change.diff.files.length > 1;
  let intent: Promise<ChangeIntent> | undefined;
  return {
    reviewers,
    simplifies,
    writer: options.message === undefined ? 'message' : mayStray ? 'relevance' : null,
    intent: () => (intent ??= readChangeIntent(session)),
  };
}

async function commitReviewedChange(
  session: CommitContext,
  change: PendingChange,
  examined: ReviewedChange,
  crew: CommitAgents,
): Promise<void> {
  const { project, place, options } = session;
  const { diff, review, writing, aside } = examined;
  const message = await chooseCommitMessage(session, diff.to, async () =>
    writing
      ? formatCommitMessage(writing)
      : deriveCommitMessage(place.branch, (await crew.intent()).title, diff.files),
  );
  const intended = {
    subject: subjectOfMessage(message),
    ticket: place.ticket,
    commentId: stableUuid('progress', place.ticket ?? '', change.parent, diff.to),
    labels: labelsForFiles(diff.files, project.settings.workflow.labels),
    learned: options.learned ?? null,
    review,
    aside,
  };
  await makeCommit(session, change, { tree: diff.to, message, intended });
}
