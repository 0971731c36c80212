import { plural, printable, shellWord, singleLine, truncateMiddle } from '../../system/text.ts';
import type { BatchMerge, BatchResult, HeldBranch } from '../../workflows/finish/finish.ts';
import { paint } from '../colours.ts';
import { fitSentences } from './sentences.ts';
import { displayWidth, padToWidth } from './width.ts';
import { wrapIndented } from './wrap.ts';

const MOST_DETAILS = 20;
const branches = (count: number): string => plural(count, 'branch', 'branches');

/** `plan` takes the place of the merges in a dry run. */
export function renderBatchResult(result: BatchResult, plan: string | null = null): string {
  const { held, skipped, rehearsed } = result;
  const sections = [
    plan ?? renderMerges(result),
    ...groupAlike(held).map((group) => renderHeld(group, rehearsed)),
    renderSkipped(skipped),
    plan === null ? renderClosingLine(result) : '',
  ];
  return sections.filter(Boolean).join('\n\n');
}

function renderMerges({ merges, held, target, rehearsed, uncommitted }: BatchResult): string {
  if (merges.length === 0) return held.length === 0 ? 'No branch is ready to finish.' : '';
  const width = Math.max(...merges.map(({ branch }) => displayWidth(singleLine(branch))));
  const lines = merges.flatMap((merge) => {
    const { branch, commit, version, ticket, request, alreadyMerged } = merge;
    const note = alreadyMerged
      ? 'merged already'
      : uncommitted.includes(branch)
        ? 'with its uncommitted work'
        : null;
    const facts = [commit?.slice(0, 7), version, ticket, request?.url, note].flatMap((fact) => fact ?? []);
    const line = `  ${paint.green('✓')} ${padToWidth(singleLine(branch), width)}  ${paint.dim(facts.map(singleLine).join('  '))}`;
    return [line.trimEnd(), ...renderFailedCleanup(merge)];
  });
  const heading = `${rehearsed ? 'Would merge' : 'Merged'} ${branches(merges.length)} into ${singleLine(target)}:`;
  return [heading, ...lines].join('\n');
}

function renderFailedCleanup({ branch, cleanup }: BatchMerge): string[] {
  const failures = cleanup.filter(({ status }) => status === 'failed');
  const kept = cleanup.filter(({ resource, detail }) => resource === 'worktree' && detail.startsWith('kept'));
  const retry = failures.length === 0 ? [] : [`To retry what failed: wt finish ${shellWord(branch)}`];
  const lines = [...failures, ...kept].map(
    ({ resource, detail }) => `${resource.replaceAll('_', ' ')}: ${detail}`,
  );
  return [...lines, ...retry].map((line) => wrapIndented(singleLine(line), '    '));
}

/** A failing target or a flaky gate holds every branch, and is reported once. */
function groupAlike(held: readonly HeldBranch[]): [HeldBranch, ...HeldBranch[]][] {
  const groups = new Map<string, [HeldBranch, ...HeldBranch[]]>();
  for (const each of held) {
    const key = JSON.stringify([each.message, each.details, each.hint, each.fixPrompt && each.branch]);
    groups.set(key, [...(groups.get(key) ?? []), each] as [HeldBranch, ...HeldBranch[]]);
  }
  return [...groups.values()];
}

/** The prompt for the branch's agent is long, so only `--json` has it. */
function renderHeld(group: [HeldBranch, ...HeldBranch[]], rehearsed: boolean): string {
  const [held] = group;
  const { branch, message, details, hint, fix, fixPrompt } = held;
  const names = singleLine(group.map((each) => each.branch).join(', '));
  const heading = `${paint.red('✗')} ${rehearsed ? 'Would hold' : 'Held'} ${paint.bold(names)}`;
  // A conflict's message names its files already.
  const quoted = details.every((line) => message.includes(line)) ? [] : truncateMiddle(details, MOST_DETAILS);
  const canHandOver = fixPrompt !== null && fix === null;
  const next =
    fix === null || fix.status === 'unavailable'
      ? [hint, canHandOver ? `To have its agent fix it, ${rehearsed ? 'finish with' : 'add'} --fix.` : null]
      : [describeFix(branch, fix)];
  return [
    heading,
    wrapIndented(message, '  '),
    ...quoted.map((line) => `    ${printable(line)}`.trimEnd()),
    ...next.flatMap((line) => (line === null ? [] : `  ${fitSentences(printable(line), process.stdout, 2)}`)),
  ].join('\n');
}

function renderSkipped(skipped: BatchResult['skipped']): string {
  const lines = skipped.map(({ branch, reason, message }) => {
    const hint = reason === 'draft' ? ' --ready takes it in.' : '';
    return wrapIndented(`${branch}: ${message}${hint}`, '  ');
  });
  return lines.length === 0 ? '' : ['Skipped:', ...lines].join('\n');
}

function describeFix(branch: string, { status, files }: NonNullable<HeldBranch['fix']>): string {
  const name = shellWord(branch);
  if (status === 'busy')
    return `Its agent has the prompt, and is still working. To wait for it: wt wait ${name}`;
  if (status === 'resolved')
    return `Its agent has resolved that. Look at it with wt diff ${name}, then: wt finish ${name}`;
  if (status === 'unresolved')
    return `Its agent has not resolved that. To see where it stands: wt update ${name}`;
  if (files.length === 0) return 'Its agent had the prompt, and changed nothing.';
  return `Its agent changed ${plural(files.length, 'file')}. Look at that, commit it, and finish again: wt diff ${name}`;
}

function renderClosingLine({ rehearsed, merges, held, method, gateRuns }: BatchResult): string {
  const runs = gateRuns === 0 ? '' : `The gates ran ${gateRuns === 1 ? 'once' : `${gateRuns} times`}. `;
  if (rehearsed)
    return merges.length + held.length === 0 ? '' : `${runs}This was a rehearsal, and nothing has changed.`;
  if (merges.length === 0) return held.length === 0 ? '' : `${runs}Nothing was merged.`;
  const canBeUndone = method === 'local' && merges.some(({ alreadyMerged }) => !alreadyMerged);
  // On a forge the gates also ran for each pull request, which the count leaves out.
  return method === 'pr' ? '' : `${runs}${canBeUndone ? 'To revert it all: wt undo --last' : ''}`.trim();
}
