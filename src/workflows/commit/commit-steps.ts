import { stableUuid } from '../../system/digest.ts';
import { plural } from '../../system/text.ts';
import { unreviewed } from '../../core/review/summary.ts';
import type { Step } from '../../core/operations/runner.ts';
import { checkTree } from '../../core/gates/run-gates.ts';
import type { Crew } from './run-agents.ts';
import type { Change } from './pending-change.ts';
import { examine, type Examined } from './review-change.ts';
import { readIntent, type Intent } from './intent.ts';
import { labelsFor } from './labels.ts';
import { makeCommit } from './make-commit.ts';
import { derivedMessage, subjectOf, writtenMessage } from '../../core/versioning/commit-message.ts';
import { settleMessage } from './choose-message.ts';
import type { ReviewPlan } from './review-plan.ts';
import type { Session } from './context.ts';

/** From uncommitted work to a commit. */
export function commitSteps(session: Session, change: Change, plan: ReviewPlan): Step<object>[] {
  const { project, place } = session;
  const crew = crewFor(session, change, plan);
  const hasWork = plan.hasAgent && (crew.reviewers.length > 0 || crew.writer !== null);
  let examined: Examined = { diff: change.diff, review: unreviewed(plan.triage), writing: null, aside: null };
  return [
    gatesStep(session, () => {
      // The ticket is fetched while the gates run. Whoever needs it meets any failure then.
      if (hasWork && (crew.writer !== null || plan.triage.level === 'FULL'))
        crew.intent().catch(() => undefined);
      return checkTree(project, place, change.diff.to);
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
      run: async () => (examined = await examine(session, change, plan, crew)),
    },
    {
      name: 'commit',
      title: `Commit ${plural(change.diff.files.length, 'file')} to ${place.branch}`,
      run: () => commitExamined(session, change, examined, crew),
    },
  ];
}

export function gatesStep({ project }: Session, run: () => Promise<unknown>): Step<object> {
  const commands = project.settings.workflow.quality_gates.flat();
  return {
    name: 'gates',
    title: `Run ${plural(commands.length, 'quality gate')}`,
    isDone: () => commands.length === 0,
    run,
  };
}

function crewFor(session: Session, change: Change, { reviewers, simplifies }: ReviewPlan): Crew {
  const { options, place } = session;
  const mayStray = reviewers.length > 0 && place.ticket !== null && change.diff.files.length > 1;
  let intent: Promise<Intent> | undefined;
  return {
    reviewers,
    simplifies,
    writer: options.message === undefined ? 'message' : mayStray ? 'relevance' : null,
    intent: () => (intent ??= readIntent(session)),
  };
}

async function commitExamined(
  session: Session,
  change: Change,
  examined: Examined,
  crew: Crew,
): Promise<void> {
  const { project, place, options } = session;
  const { diff, review, writing, aside } = examined;
  const message = await settleMessage(session, diff.to, async () =>
    writing ? writtenMessage(writing) : derivedMessage(place.branch, (await crew.intent()).title, diff.files),
  );
  const intended = {
    subject: subjectOf(message),
    ticket: place.ticket,
    commentId: stableUuid('progress', place.ticket ?? '', change.parent, diff.to),
    labels: labelsFor(diff.files, project.settings.workflow.labels),
    learned: options.learned ?? null,
    review,
    aside,
  };
  await makeCommit(session, change, { tree: diff.to, message, intended });
}
