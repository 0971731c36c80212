import { hideSecrets } from '../../system/secrets.ts';
import { formatCost, plural, singleLine } from '../../system/text.ts';
import type { FixReport, FixResult, TriagedThread } from '../../workflows/fix/fix.ts';
import { paint } from '../colours.ts';
import { wrapIndented } from './wrap.ts';

const VERDICT_COLOURS = { VALID: 'green', NEEDS_HUMAN: 'yellow', INVALID: 'dim' } as const;
const TEST_OUTCOMES = { passed: 'The tests pass.', failed: 'The tests fail.', not_run: 'No tests were run.' };
const MARKS = { verified: ['green', '✓'], unverified: ['yellow', '?'], declined: ['red', '✗'] } as const;

export function renderTriage(threads: readonly TriagedThread[]): string {
  const sections = Object.entries(VERDICT_COLOURS).flatMap(([verdict, colour]) => {
    const own = threads.filter((thread) => thread.verdict === verdict);
    const heading = paint[colour].bold(`${verdict} (${own.length})`);
    return own.length === 0 ? [] : [[heading, ...own.map(renderThread)].join('\n')];
  });
  return hideSecrets(`${sections.join('\n\n')}\n`);
}

export function renderFixResult(result: FixResult): string {
  const { fixes, replies, request, reviewRequested, followUpErrors } = result;
  const count = (wanted: 'replied' | 'resolved'): number => replies.filter((reply) => reply[wanted]).length;
  // With no push, a thread that is resolved had its reply from an earlier run.
  const replied = count('replied') - (result.pushed ? 0 : count('resolved'));
  const failures = replies.filter(({ error }) => error !== null).length;
  const lines = [
    ...fixes.map(renderFix),
    ...describeOutcome(result),
    result.localBranch === 'updated' && singleLine(`${request.branch} here is up to date.`),
    replied > 0 && `Replied on ${plural(replied, 'thread')}.`,
    count('resolved') > 0 && `Resolved ${plural(count('resolved'), 'thread')}.`,
    result.summary !== null && singleLine(`Posted a summary: ${result.summary}`),
    reviewRequested.length > 0 && singleLine(`Asked ${reviewRequested.join(', ')} to review again.`),
    followUpErrors.length > 0 && 'To do what failed, run the same command again.',
    failures > 0 && `${plural(failures, 'thread')} failed. To try again, run the same command again.`,
    result.costUsd > 0 && paint.dim(`Cost ${formatCost(result.costUsd)}`),
  ];
  return hideSecrets(lines.filter((line) => line !== false).join('\n'));
}

function describeOutcome(result: FixResult): string[] {
  const { label, request, unresolved, tests, pushed, branch, separateRequest } = result;
  if (!pushed && branch === null) {
    const isIdle = unresolved === 0 && result.checks.length === 0;
    const running = result.ci === 'pending' ? ['Its CI is still running.'] : [];
    return [isIdle ? `${label} has no threads that wait for a fix.` : 'No fix was made.', ...running];
  }
  const delivered =
    separateRequest === null ? `Pushed to ${request.branch}: ${request.url}` : `Opened ${separateRequest}`;
  const waiting = `The fixes are on ${branch ?? ''}. To push them and reply: wt fix ${request.number} --push`;
  return [TEST_OUTCOMES[tests ?? 'not_run'], pushed ? singleLine(delivered) : waiting];
}

function renderThread(triaged: TriagedThread): string {
  const { id, kind, place, author, confidence, title, reason, fix, reply, verdict } = triaged;
  const proposal = verdict === 'INVALID' ? reply && `Reply: ${reply}` : fix && `Fix: ${fix}`;
  return [
    `  ${paint.cyan(id)}  ${singleLine(place)}  ${paint.dim(singleLine(`${kind === 'thread' ? `${author}, ` : ''}confidence ${Math.round(confidence)}`))}`,
    paint.bold(wrapIndented(singleLine(title), '    ')),
    ...[reason, proposal].filter(Boolean).map((text) => wrapIndented(text, '    ')),
  ].join('\n');
}

function renderFix({ place, title, status, note, commits }: FixReport): string {
  const [colour, mark] = MARKS[status];
  const hashes = commits.map((commit) => commit.slice(0, 7));
  const where = (status === 'verified' ? hashes : [...hashes, status]).join(', ');
  const line = `${paint[colour](mark)} ${singleLine(`${place}: ${title}`)} ${paint.dim(`(${where})`)}`;
  return note.trim() === '' ? line : `${line}\n${wrapIndented(note, '    ')}`;
}
