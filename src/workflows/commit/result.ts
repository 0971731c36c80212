import { singleLine } from '../../system/text.ts';
import { describeReview, unreviewed, type ReviewSummary } from '../../core/review/summary.ts';
import type { StepReport } from '../../core/operations/runner.ts';
import type { Shipping } from '../../core/forge/ship-method.ts';
import { commandAfterCommit } from '../status/status.ts';
import type { Change } from './pending-change.ts';
import type { Delivered } from './delivery-steps.ts';
import { labelsFor } from './labels.ts';
import type { ReviewPlan } from './review-plan.ts';
import type { Session } from './context.ts';

export interface Committed extends Delivered {
  /** `planned`: a dry run would commit. `resumed`: an earlier commit was shipped or reported. `unchanged`: there was nothing to do. */
  status: 'committed' | 'planned' | 'resumed' | 'unchanged';
  /** Absent from a dry run. With nothing to commit it is HEAD. */
  commit?: string;
  subject: string | null;
  branch: string;
  ticket: string | null;
  review: ReviewSummary;
  labels: string[];
  ship: Shipping;
  /** The command that comes next, or the profile's `deploy_hint`. */
  next: string | null;
  costUsd: number;
  steps: StepReport[];
}

interface Course {
  change: Change;
  /** Null if there was nothing new to commit. */
  plan: ReviewPlan | null;
  delivered: Delivered;
  steps: StepReport[];
}

export async function resultOf(
  session: Session,
  { change, plan, delivered, steps }: Course,
): Promise<Committed> {
  const { project, place, journal, costUsd } = session;
  const { ship, labels } = project.settings.workflow;
  const made = project.dryRun && plan ? undefined : journal.entries.made.at(-1);
  const planned = plan
    ? { ...unreviewed(plan.triage), reviewers: plan.reviewers.map(({ name }) => name) }
    : unreviewed({ level: 'NONE', reason: 'nothing to commit', overridden: false });
  return {
    status: plan
      ? project.dryRun
        ? 'planned'
        : 'committed'
      : steps.every(({ status }) => status === 'skipped') && !made
        ? 'unchanged'
        : 'resumed',
    commit: project.dryRun ? undefined : (made?.commit ?? change.parent),
    subject: made?.subject ?? null,
    branch: place.branch,
    ticket: made?.ticket ?? place.ticket,
    review: made?.review ?? planned,
    labels: made?.labels ?? labelsFor(change.diff.files, labels),
    ship: place.shipping,
    ...delivered,
    next: ship.deploy_hint ?? (await nextCommand(session)),
    costUsd: Number(costUsd.toFixed(6)),
    steps,
  };
}

async function nextCommand({ project, place }: Session): Promise<string | null> {
  if (place.isMainline) return null;
  return project.dryRun ? 'wt finish' : commandAfterCommit(place.path);
}

export function inOneLine({ status, commit = '', subject, branch, review, ship }: Committed): string {
  if (status === 'unchanged') return `Nothing to commit on ${branch}.`;
  const where = ship.remote === null ? branch : `${ship.remote}/${branch}`;
  return singleLine(`${commit.slice(0, 7)} ${subject ?? ''} → ${where} · ${describeReview(review)}`);
}
