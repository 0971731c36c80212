import { plural, shellWord } from '../../system/text.ts';
import type { Project } from '../project.ts';
import { unfinishedCommands } from '../runner.ts';
import { waitingWrites } from '../tickets/access.ts';
import { missingFolderHint } from '../worktrees/create/adopt.ts';
import { describeWorktrees, type WorktreeSummary } from '../worktrees/list.ts';
import { dataKeyOf } from '../worktrees/record.ts';
import { listEntries, nameOf, type Entry } from '../worktrees/trash/entry.ts';
import { ok, warn, type Finding } from './diagnosis.ts';

/** What an interrupted command, a lost disk or a merge elsewhere has left behind. */
export async function findLeftovers(project: Project): Promise<Finding[]> {
  const [worktrees, entries, writes] = await Promise.all([
    describeWorktrees(project),
    listEntries(project),
    waitingWrites(project),
  ]);
  const merged = worktrees.filter(
    ({ main, missing, integration }) => !main && !missing && integration === 'merged',
  );
  const findings = [
    ...(await Promise.all(worktrees.map((worktree) => checkWorktree(project, worktree)))).flat(),
    ...entries.flatMap(checkTrashEntry),
    ...(writes.length === 0
      ? []
      : [warn(`${plural(writes.length, 'ticket update')} not delivered yet.`, 'wt sync')]),
    ...(merged.length === 0
      ? []
      : [warn(`${plural(merged.length, 'worktree')} merged but still there.`, 'wt cleanup')]),
  ];
  return findings.length > 0 ? findings : [ok('None.')];
}

async function checkWorktree(project: Project, worktree: WorktreeSummary): Promise<Finding[]> {
  const { path, branch, missing, changes } = worktree;
  const name = branch ?? path;
  if (missing) return [warn(`The folder of ${name} is missing.`, missingFolderHint(name))];
  if (changes === null) {
    const fix = `If the repository has moved: git worktree repair. Otherwise see why: git -C ${shellWord(path)} status`;
    return [warn(`Git cannot read ${path}.`, fix)];
  }
  return (await unfinishedCommands(project, dataKeyOf(worktree))).map((command) =>
    warn(
      `wt ${command} has not run to its end for ${name}.`,
      command === 'commit' ? `wt -C ${shellWord(path)} commit` : `wt ${command} ${shellWord(name)}`,
    ),
  );
}

function checkTrashEntry(entry: Entry): Finding[] {
  const name = nameOf(entry);
  if (entry.phase === 'settled') return [];
  if (entry.phase === 'restoring') return [warn(`${name} is only partly restored.`, `wt undo ${entry.id}`)];
  const command = entry.deletedBranch ? 'destroy' : 'remove';
  return [warn(`The removal of ${name} is unfinished.`, `wt ${command} ${shellWord(name)}`)];
}
