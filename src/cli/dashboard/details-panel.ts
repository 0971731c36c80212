import { singleLine } from '../../system/text.ts';
import { abbreviateHome } from '../../system/user-directories.ts';
import type { AttentionReason, DashboardRow } from '../../workflows/dashboard/rows.ts';
import { paint } from '../colours.ts';
import { formatCostIfAny } from '../render/status.ts';
import { worktreeLabel } from '../render/worktrees.ts';
import { coarseAge, rowLabel } from './columns.ts';

const ADVICE: Record<AttentionReason, string> = {
  answer: 'Its agent is waiting for you. Press a to go to it.',
  conflict: 'Files are in conflict. Press Enter to go there.',
  approval: 'Its plan awaits your approval. Press a to read it.',
  test: 'It is ready for you to try. Press Enter to go there, or c to commit.',
  ci_failed: 'CI has failed. Press a for its agent.',
  changes_requested: 'A reviewer asks for changes. Press a for its agent.',
  stalled: 'Its agent has exited. Press a to resume, or c to commit.',
  base_conflict: 'It would conflict with the base. Press Enter to go there.',
  merge: 'Its pull request looks ready. Press f to finish.',
};
const REVIEWS = { approved: 'approved', changes_requested: 'changes requested', required: 'needs a review' };

/** The lines of the panel under the table: what the row had no room for, the most useful first. */
export function rowDetails(row: DashboardRow, everyRow: readonly DashboardRow[]): string[] {
  const cost = formatCostIfAny(row.costUsd);
  const heading = `${paint.bold(rowLabel(row))}  ${paint.dim(singleLine(abbreviateHome(row.path)))}`;
  return [
    heading,
    ...(row.needs ? [paint.yellow(ADVICE[row.needs])] : []),
    ...row.unfinished.map(({ resume }) => field('Resume', singleLine(resume))),
    ...describeOverlaps(row, everyRow).map((text) => field('Overlap', text)),
    field('PR', describePullRequest(row)),
    field('Agent', joinWithDots(describeAgent(row), cost && `${cost} in headless runs`)),
    field('Next', singleLine(row.tasks?.open[0] ?? '')),
    field(
      'Branch',
      joinWithDots(
        worktreeLabel(row),
        row.ahead && `${row.ahead} ahead`,
        row.behind && `${row.behind} behind`,
      ),
    ),
  ].filter((line) => line !== '');
}

function describeOverlaps(
  { overlaps, conflictsWithBase }: DashboardRow,
  everyRow: readonly DashboardRow[],
): string[] {
  const others = overlaps
    .toSorted((a, b) => Number(b.conflicts) - Number(a.conflicts))
    .map(({ path, branch, files, conflicts }) => {
      const name = singleLine(everyRow.find((row) => row.path === path)?.ticket ?? branch ?? path);
      const verdict = conflicts ? paint.red(`would conflict with ${name}`) : `${name} also changes`;
      return `${verdict}${conflicts ? ':' : ''} ${singleLine(files.slice(0, 20).join(', '))}`;
    });
  const lines = [...(conflictsWithBase ? [paint.red('would conflict with the base')] : []), ...others];
  return lines.length <= 2 ? lines : [...lines.slice(0, 1), `and ${lines.length - 1} more: wt list --full`];
}

function describePullRequest({ request }: DashboardRow): string {
  if (request === null) return '';
  const { label, state, draft, queued, ci, review, url } = request;
  if (state !== 'open') return joinWithDots(`${label} ${state}`, singleLine(url));
  const standing = queued ? 'queued' : draft ? 'draft' : 'open';
  return joinWithDots(`${label} ${standing}`, ci && `CI ${ci}`, review && REVIEWS[review], singleLine(url));
}

function describeAgent({ agent }: DashboardRow): string {
  if (agent === null) return '';
  const { state, since, mode, window, pid } = agent;
  const age = coarseAge(since);
  if (state === 'exited') return age ? `exited ${age} ago` : state;
  const place = window ? `tmux window ${singleLine(window.id)}` : `${mode}, process ${pid ?? 'unknown'}`;
  return joinWithDots(age ? `${state} for ${age}` : state, place);
}

function field(label: string, text: string): string {
  return text && `${paint.dim(label.padEnd(8))} ${text}`;
}

export function joinWithDots(...parts: (string | 0 | false | null)[]): string {
  return parts.filter(Boolean).join(paint.dim(' · '));
}
