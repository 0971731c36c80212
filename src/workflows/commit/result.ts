import type { Shipping } from '../../core/forge/index.ts';
import type { StepReport } from '../../core/operations/index.ts';
import { describeReview, unreviewedSummary, type ReviewSummary } from '../../core/review/index.ts';
import { singleLine } from '../../system/text.ts';
import { commandAfterCommit } from '../status/status.ts';
import type { CommitContext, CommitDelivery, CommitFix } from './context.ts';
import type { CommitPlan, PendingChange } from './plan-commit.ts';
import { labelsForFiles } from './ticket-step.ts';

export interface Committed extends CommitDelivery {
  /** `planned`: a dry run would commit. `resumed`: an earlier commit was shipped or reported. `unchanged`: there was nothing to do. */
  status: 'committed' | 'planned' | 'resumed' | 'unchanged';
  /** Absent from a dry run. With nothing to commit it is HEAD. */
  commit?: string;
  subject: string | null;
  branch: string;
  ticket: string | null;
  review: ReviewSummary;
  /** Why the simplifiers did not run, although they are turned on. */
  simplifiersSkipped?: string;
  /** What an agent changed, a try at a time. Only with `--fix`. */
  fixes?: CommitFix[];
  labels: string[];
  ship: Shipping;
  /** The command that comes next, or the setting `deploy_hint`. */
  next: string | null;
  costUsd: number;
  steps: StepReport[];
}

/** `plan` is null if there was nothing new to commit. */
export async function buildCommitResult(
  context: CommitContext,
  change: PendingChange,
  plan: CommitPlan | null,
  steps: StepReport[],
): Promise<Committed> {
  const { project, worktree, journal } = context;
  const made = context.assumesCommit ? undefined : journal.entries.made.at(-1);
  const planned = plan
    ? { ...unreviewedSummary(plan.triage), reviewers: plan.reviewers.map(({ name }) => name) }
    : unreviewedSummary({ level: 'NONE', reason: 'nothing to commit', overridden: false });
  const isUnchanged = !made && steps.every(({ status }) => status === 'skipped');
  return {
    status: plan ? (project.dryRun ? 'planned' : 'committed') : isUnchanged ? 'unchanged' : 'resumed',
    commit: project.dryRun ? undefined : (made?.commit ?? change.parent),
    subject: made?.subject ?? null,
    branch: worktree.branch,
    ticket: made?.ticket ?? worktree.ticket,
    review: made?.review ?? planned,
    simplifiersSkipped: plan?.simplifiersSkipped ?? undefined,
    fixes: context.options.fix ? context.fixing.made : undefined,
    labels: made?.labels ?? labelsForFiles(project, change.diff.files),
    ship: worktree.shipping,
    ...context.delivery,
    next: project.settings.workflow.ship.deploy_hint ?? (await nextCommand(context)),
    costUsd: Number(context.costUsd.toFixed(6)),
    steps: [...context.fixing.steps, ...steps],
  };
}

async function nextCommand({ project, worktree }: CommitContext): Promise<string | null> {
  if (worktree.isMainline) return null;
  return project.dryRun ? 'wt finish' : commandAfterCommit(worktree.path);
}

export function summarizeCommit({ status, commit = '', subject, branch, review, ship }: Committed): string {
  if (status === 'unchanged') return `Nothing to commit on ${branch}.`;
  const where = ship.remote === null ? branch : `${ship.remote}/${branch}`;
  return singleLine(`${commit.slice(0, 7)} ${subject ?? ''} → ${where} · ${describeReview(review)}`);
}
