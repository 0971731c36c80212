import { linesOf, plural, printable, singleLine, truncateList, truncateMiddle } from '../../system/text.ts';
import type { BranchUpdate, UpdateResult } from '../../workflows/update/update.ts';
import { paint } from '../colours.ts';
import { fitSentences } from './sentences.ts';

const MOST_DETAILS = 20;
const VERBS = {
  rebase: ['Rebased onto', 'Would be rebased onto'],
  merge: ['Merged', 'Would merge'],
  fast_forward: ['Fast-forwarded to', 'Would be fast-forwarded to'],
} as const;

/** A line for each branch that has moved, one for all that are current, and last what needs a person. */
export function renderUpdate({ results }: UpdateResult, { isDryRun = false } = {}): string {
  if (results.length === 0) return 'There is no branch to update.';
  const isQuiet = ({ status, formerParent }: BranchUpdate): boolean =>
    results.length > 1 && status === 'current' && formerParent === null;
  const current = results.filter(isQuiet).map(({ branch }) => singleLine(branch));
  const fine = results.filter((each) => each.reason === null && !isQuiet(each));
  const troubled = results.filter(({ reason }) => reason !== null);
  return [
    ...(isDryRun ? ['Dry run, with what was last fetched.'] : []),
    ...fine.map((each) => headline(each, isDryRun)),
    ...(current.length > 0 ? [`${paint.dim('=')} Up to date: ${truncateList(current).join(', ')}`] : []),
    ...troubled.flatMap((each) => [headline(each, isDryRun), ...explain(each).map((line) => `    ${line}`)]),
  ].join('\n');
}

/** One sentence or two, without the branch's name. The dashboard shows it too. */
function describeUpdate(update: BranchUpdate, isDryRun = false): string {
  const { status, parent, formerParent, method, arrived, reason } = update;
  if (reason !== null && status !== 'updated') return reason.message;
  const count = arrived > 0 ? ` (${plural(arrived, 'new commit')})` : '';
  const moved =
    method === null
      ? `Up to date${parent === null ? '' : ` with ${parent}`}`
      : `${VERBS[method][isDryRun ? 1 : 0]} ${parent ?? ''}${count}`;
  const left = formerParent === null ? '' : `, in place of ${formerParent}`;
  return `${moved}${left}.${reason === null ? '' : ` ${reason.message}`}`;
}

function headline(update: BranchUpdate, isDryRun: boolean): string {
  const { branch, status, failed } = update;
  const marks = {
    updated: paint.green('✓'),
    current: paint.dim('='),
    conflict: paint.red('✗'),
    skipped: paint.yellow('-'),
  };
  const skipped = status === 'skipped' && update.reason?.code !== 'aborted' ? 'Skipped. ' : '';
  return `${failed ? paint.red('✗') : marks[status]} ${paint.bold(singleLine(branch))}: ${skipped}${singleLine(describeUpdate(update, isDryRun))}`;
}

function explain({ conflicts, reason }: BranchUpdate): string[] {
  return [
    ...truncateList(conflicts.map(singleLine)),
    ...truncateMiddle(reason?.details ?? [], MOST_DETAILS).map(printable),
    ...linesOf(reason?.hint ?? '').map((line) => paint.dim(fitSentences(printable(line), process.stdout, 4))),
  ];
}
