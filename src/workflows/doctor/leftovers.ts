import { findWorktreeMoves, type WorktreeMove } from '../../core/location/index.ts';
import type { Project } from '../../core/project/index.ts';
import { listWaitingWrites } from '../../core/tickets/index.ts';
import { findUnfinished, type UnfinishedOperation } from '../../core/unfinished/index.ts';
import { brokenFolderRefusal, missingFolderHint } from '../../core/worktrees/index.ts';
import { readLastLocation } from '../../git/last-location.ts';
import { findFolderFault, listedPathOf } from '../../git/worktree-links.ts';
import { plural, shellWord } from '../../system/text.ts';
import { surveyWorktrees, type WorktreeSummary } from '../list/list.ts';
import { okFinding, warnFinding, type DoctorFinding } from './diagnosis.ts';

/** What an unfinished command, a lost disk or a merge elsewhere has left behind. */
export async function findLeftovers(
  project: Project,
): Promise<{ findings: DoctorFinding[]; unfinished: UnfinishedOperation[] }> {
  const [surveyed, writes] = await Promise.all([surveyWorktrees(project), listWaitingWrites(project)]);
  const worktrees = surveyed.map(({ summary }) => summary);
  const unfinished = await findUnfinished(project, worktrees);
  // The command that resumes an operation is better advice for its worktree than any general one.
  const isIn = (commands: readonly string[], { path }: WorktreeSummary): boolean =>
    unfinished.some((operation) => operation.path === path && commands.includes(operation.command));
  const merged = worktrees
    .filter(({ main, missing, integration }) => !main && !missing && integration === 'merged')
    .filter((worktree) => !isIn(['remove', 'destroy', 'undo', 'finish'], worktree));
  const moves = findWorktreeMoves(project.repo, readLastLocation(project.repo), null);
  const findings = worktrees
    .filter((worktree) => !isIn(['remove', 'destroy', 'undo'], worktree))
    .flatMap((worktree) => checkWorktree(project, moves, worktree) ?? []);
  findings.push(...unfinished.map(({ message, resume }) => warnFinding(message, resume)));
  if (writes.length > 0)
    findings.push(warnFinding(`${plural(writes.length, 'ticket update')} not delivered yet.`, 'wt sync'));
  if (merged.length > 0)
    findings.push(warnFinding(`${plural(merged.length, 'worktree')} merged but still there.`, 'wt cleanup'));
  return { findings: findings.length > 0 ? findings : [okFinding('None.')], unfinished };
}

function checkWorktree(
  { repo }: Project,
  moves: readonly WorktreeMove[],
  { path, branch, missing, changes }: WorktreeSummary,
): DoctorFinding | null {
  // `doctor` repairs nothing, but every other command repairs a move that it can prove.
  const move = moves.find(({ adminDir }) => listedPathOf(adminDir) === path);
  if (move) {
    const message = `The links of ${branch ?? move.to} are out of date after a move.`;
    return warnFinding(message, 'Any other command repairs them: wt list');
  }
  const name = branch ?? path;
  const fault = missing && path !== repo.mainPath ? findFolderFault(repo.commonDir, path) : null;
  if (fault !== null && fault !== 'gone') {
    const { message, hint } = brokenFolderRefusal(repo, { path, branch, fault });
    return warnFinding(message, hint);
  }
  if (missing) return warnFinding(`The folder of ${name} is missing.`, missingFolderHint(name));
  if (changes !== null) return null;
  return warnFinding(`Git cannot read ${path}.`, `See why: git -C ${shellWord(path)} status`);
}
