import { describeReview } from '../../core/review/index.ts';
import { formatCost, formatDuration, joinTruncated, plural, singleLine } from '../../system/text.ts';
import type { Committed } from '../../workflows/commit/commit.ts';
import { renderPlannedSteps } from '../base-commands/wtx-command.ts';
import { renderFields } from './fields.ts';

const TICKET_UPDATES = {
  updated: 'updated',
  waiting: 'not reached yet; send it with wt sync',
  rejected: 'refused part of the update; see wt sync',
  unknown_ticket: 'is in no tracker that is set up',
} as const;

/** The summary says where the time went only if there was a wait. */
const SLOW_STEP_MS = 5000;
/** Less than this would read $0.00. */
const SMALLEST_SHOWN_USD = 0.005;

export function renderCommit(result: Committed): string {
  const { status, branch, ship, review, ticket, ticketUpdate, labels, moved, request } = result;
  if (status === 'unchanged') return singleLine(`Nothing to commit on ${branch}.`);
  const labelled = labels.length > 0 && ticketUpdate === 'updated' ? ` (${labels.join(', ')})` : '';
  const times = result.steps
    .filter((step) => step.status === 'done' && step.ms >= SLOW_STEP_MS)
    .map(({ name, ms }) => `${name} ${formatDuration(ms)}`);
  return renderFields({
    Commit: `${result.commit?.slice(0, 7) ?? ''} ${result.subject ?? ''}`,
    Branch: `${branch}, ${ship.remote === null ? 'not pushed' : `pushed to ${ship.remote}`}`,
    PR: request && `${request.label} ${request.status}${request.draft ? ' as a draft' : ''}: ${request.url}`,
    Reviewers: request?.reviewers.join(', ') || null,
    Labels: request?.labels.join(', ') || null,
    Review: describeReview(review),
    Fixed: joinTruncated([...new Set(result.fixes?.flatMap(({ files }) => files))]) || null,
    Simplified: review.simplified.length > 0 ? plural(review.simplified.length, 'edit') : null,
    Moved: moved && `${plural(moved.files.length, 'file')} to ${moved.branch} at ${moved.path}`,
    Ticket: ticket && `${ticket} ${ticketUpdate === null ? '' : TICKET_UPDATES[ticketUpdate]}${labelled}`,
    Time: times.join(' · '),
    Cost: result.costUsd >= SMALLEST_SHOWN_USD ? formatCost(result.costUsd) : null,
    Next: result.next,
  });
}

export function renderCommitDryRun(result: Committed): string {
  const { status, review, labels, ticket, simplifiersSkipped } = result;
  const steps = renderPlannedSteps(result) ?? '';
  if (status !== 'planned') return steps;
  const fields = renderFields({
    Level: `${review.level} (${review.reason})`,
    Reviewers: review.reviewers.join(', ') || 'none',
    Simplifiers: simplifiersSkipped === undefined ? null : `skipped, since ${simplifiersSkipped}`,
    Labels: labels.join(', ') || 'none',
    Ticket: ticket,
  });
  return `${fields}\n\n${steps}`;
}
