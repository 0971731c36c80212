import { refused } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import { fixCommandLine, type FixContext } from './context.ts';
import { pickByThreadIds, parseThreadIds } from './choose-threads.ts';
import type { TriagedThread } from './triage-threads.ts';
import type { ThreadFix } from '../../core/unfinished/fix-state.ts';

/** The threads to fix. Nothing has changed before this returns. */
export async function chooseFixes(
  session: FixContext,
  triaged: readonly TriagedThread[],
): Promise<TriagedThread[]> {
  const { project, options } = session;
  const valid = triaged.filter(({ verdict }) => verdict === 'VALID');
  const all = triaged.filter(({ verdict }) => verdict !== 'INVALID');
  const given = options.apply ?? (project.assumeYes || all.length === 0 ? 'valid' : undefined);
  const choice = given ?? (await askWhatToFix(session, triaged, { valid: valid.length, all: all.length }));
  if (choice === 'valid') return valid;
  if (choice === 'all') return all;
  if (choice === 'none') return [];
  if (choice !== null)
    return pickByThreadIds(triaged, ({ id }) => id, choice, '--apply takes valid, all, none');
  return project.ui.selectMany({
    message: 'Which should be fixed?',
    flag: '--apply',
    choices: triaged.map((thread) => ({
      label: singleLine(`${thread.id} ${thread.verdict} ${thread.place} ${thread.title}`),
      value: thread,
      checked: thread.verdict === 'VALID',
    })),
  });
}

/** Whether fixes that wait from an earlier run are what `--apply` asks for. Others must not be pushed in its name. */
export function matchesApplyFlag(fixes: readonly ThreadFix[], apply = 'all'): boolean {
  if (apply === 'all') return true;
  if (apply === 'valid') return fixes.every(({ valid }) => valid);
  const ids = new Set(parseThreadIds(apply));
  return ids.size === fixes.length && fixes.every(({ id }) => ids.has(id));
}

function askWhatToFix(
  session: FixContext,
  triaged: readonly TriagedThread[],
  { valid, all }: { valid: number; all: number },
): Promise<string | null> {
  const { ui } = session.project;
  if (!ui.interactive) {
    throw refused('answer_needed', 'Nothing is changed until you choose what to fix.', {
      data: { threads: triaged },
      hint: `--apply takes valid, all, or IDs separated by commas: ${fixCommandLine(session, '--apply valid')}`,
    });
  }
  return ui.select<string | null>({
    message: 'What should be fixed?',
    flag: '--apply',
    choices: [
      ...(valid > 0 ? [{ label: `All valid ones (${valid})`, value: 'valid' }] : []),
      { label: 'A selection', value: null },
      ...(all > valid ? [{ label: `All, including those that need a person (${all})`, value: 'all' }] : []),
      { label: 'Cancel', value: 'none' },
    ],
  });
}
