import { singleLine } from '../../system/text.ts';
import { describeReview, unreviewedSummary, type ReviewSummary } from '../../core/review/summary.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import type { Shipping } from '../../core/forge/ship-method.ts';
import { commandAfterCommit } from '../status/status.ts';
import type { PendingChange } from './pending-change.ts';
import type { CommitDelivery } from './delivery-steps.ts';
import { labelsForFiles } from './labels.ts';
import type { CommitReviewPlan } from './review-plan.ts';
import type { CommitContext } from './context.ts';

export interface Committed extends CommitDelivery {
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

interface CommitRun {
  change: PendingChange;
  /** Null if there was nothing new to commit. */
  plan: CommitReviewPlan | null;
  delivered: CommitDelivery;
  steps: StepReport[];
}

export async function buildCommitResult(
  session: CommitContext,
  { change, plan, delivered, steps }: CommitRun,
): Promise<Committed> {
  const { project, place, journal, costUsd } = session;
  const { ship, labels } = project.settings.workflow;
  const made = project.dryRun && plan ? undefined : journal.entries.made.at(-1);
  const planned = plan
    ? { ...unreviewedSummary(plan.triage), reviewers: plan.reviewers.map(({ name }) => name) }
    : unreviewedSummary({ level: 'NONE', reason: 'nothing to commit', overridden: false });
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
    labels: made?.labels ?? labelsForFiles(change.diff.files, labels),
    ship: place.shipping,
    ...delivered,
    next: ship.deploy_hint ?? (await nextCommand(session)),
    costUsd: Number(costUsd.toFixed(6)),
    steps,
  };
}

async function nextCommand({ project, place }: CommitContext): Promise<string | null> {
  if (place.isMainline) return null;
  return project.dryRun ? 'wt finish' : commandAfterCommit(place.path);
}

export function summarizeCommit({ status, commit = '', subject, branch, review, ship }: Committed): string {
  if (status === 'unchanged') return `Nothing to commit on ${branch}.`;
  const where = ship.remote === null ? branch : `${ship.remote}/${branch}`;
  return singleLine(`${commit.slice(0, 7)} ${subject ?? ''} → ${where} · ${describeReview(review)}`);
}
