// What to tell a person whose gates write files that git does not ignore. A formatter's edits settle after one run. A
// report, such as junit.xml, changes on every run, so running the command again would never help.
import { listTrackedFiles } from '../../git/list-files.ts';
import type { Repository } from '../../git/repository.ts';
import { failed, type WtxError } from '../../system/errors.ts';
import { joinTruncated, shellWord } from '../../system/text.ts';
import { filesCreatedByGates } from './remembered-passes.ts';

/** More paths than this make a command that nobody can read. */
const MOST_IN_COMMAND = 5;

/** Null unless some of `paths` first appeared while the gates ran. */
export async function hintForGateReports(repo: Repository, paths: readonly string[]): Promise<string | null> {
  const reports = await filesCreatedByGates(repo, paths);
  if (reports.length === 0) return null;
  return `${joinTruncated(reports)} appeared while the gates ran. Add what a gate writes to .gitignore.`;
}

export async function rewrittenFilesFailure(
  repo: Repository,
  worktreePath: string,
  { rewritten, isOnDisk }: { rewritten: readonly string[]; isOnDisk: boolean },
): Promise<WtxError> {
  const known = await filesCreatedByGates(repo, rewritten);
  const suspects = known.length > 0 ? known : rewritten;
  const tracked = await listTrackedFiles(worktreePath, suspects.slice(0, MOST_IN_COMMAND));
  const untrack = `, and stop tracking it: git rm --cached -- ${tracked.map(shellWord).join(' ')}`;
  const ignore = `add it to .gitignore${tracked.length === 0 ? '.' : untrack}`;
  const names = joinTruncated(suspects);
  const settle = isOnDisk
    ? 'A gate rewrote them, or someone is still editing. Look at the changes, then run the same command again.'
    : 'A gate rewrote them in a copy of what is staged. Run it yourself, stage the result, then run the same command again.';
  return failed('files_changed', 'Files changed while the gates ran, so their result does not count.', {
    details: rewritten,
    hint:
      known.length > 0
        ? `A gate seems to write ${names} anew on every run. If so, ${ignore}`
        : `${settle}\nIf a gate writes ${names} anew on every run, as it would a report, ${ignore}`,
  });
}
