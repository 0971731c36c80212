import { NEEDS, type Need, type Row } from './rows.ts';

type Facts = Omit<Row, 'needs'>;

const RULES: Record<Need, (row: Facts) => boolean> = {
  answer: ({ agent }) => agent?.state === 'waiting',
  conflict: ({ changes }) => (changes?.conflicted ?? 0) > 0,
  approval: ({ stage }) => stage === 'awaiting_approval',
  test: ({ stage }) => stage === 'awaiting_user_test',
  ci_failed: ({ request }) => request?.state === 'open' && request.ci === 'failed',
  changes_requested: ({ request }) => request?.state === 'open' && request.review === 'changes_requested',
  stalled: ({ stage, agent }) => stage === 'implementing' && agent?.state === 'exited',
  // A branch that nobody is taking anywhere may conflict for months.
  base_conflict: ({ conflictsWithBase, stage, request }) =>
    conflictsWithBase && request?.state !== 'merged' && (stage !== null || request?.state === 'open'),
  merge: isReadyToMerge,
};

/** While its agent works, a worktree needs nobody. */
export function needOf(row: Facts): Need | null {
  if (row.agent?.state === 'working') return null;
  return NEEDS.find((need) => RULES[need](row)) ?? null;
}

/** Those that need a person, then those at work, then the rest. Names break ties, so that rows keep still. */
export function byUrgency(a: Row, b: Row): number {
  return (
    rankOf(a) - rankOf(b) ||
    compareText(waitingSince(a), waitingSince(b)) ||
    compareText(a.repository.path, b.repository.path) ||
    compareText(nameForOrder(a), nameForOrder(b))
  );
}

function isReadyToMerge({ request, head, dirty, changes }: Facts): boolean {
  if (dirty || changes === null) return false;
  if (request?.state !== 'open' || request.draft || request.queued || request.head !== head) return false;
  // With neither CI nor a review, nothing has said yes.
  return request.review === 'approved'
    ? request.ci !== 'pending'
    : request.review === null && request.ci === 'passed';
}

function rankOf({ needs, agent, stage, main }: Row): number {
  if (needs !== null) return NEEDS.indexOf(needs);
  return NEEDS.length + [agent?.state === 'working', stage !== null, !main, true].indexOf(true);
}

function waitingSince({ agent }: Row): string {
  return agent?.state === 'waiting' ? agent.since : '';
}

/** Pads numbers, so that ENG-9 comes before ENG-10. */
function nameForOrder({ ticket, branch, path }: Row): string {
  return `${ticket ?? ''} ${branch ?? path}`.replace(/\d+/g, (digits) => digits.padStart(9, '0'));
}

function compareText(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}
