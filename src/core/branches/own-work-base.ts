import { unhandledSuperseded } from '../../git/merge-own-changes.ts';
import { listRefs, resolveCommit } from '../../git/refs.ts';
import { inheritedTree } from '../../git/work-diff.ts';
import type { LocalProject } from '../project/index.ts';
import { baseRefNames, findTargetBranch, permanentBranches } from './base-branch.ts';
import { openLineage } from './lineage.ts';
import { readRecords, recordFor, type PathAndBranch } from './record.ts';

/**
 * The files that a worktree would have without its own work: all that it has taken from its target and its parent,
 * even if the parent has been squashed or amended since. A merge that is under way counts as made.
 */
export async function findOwnWorkBase(
  project: LocalProject,
  worktree: PathAndBranch,
  { head, mergeHead }: { head: string | null; mergeHead: string | null },
): Promise<{ tree: string; base: string }> {
  const { repo } = project;
  const { path, branch } = worktree;
  const records = await readRecords(repo);
  const record = recordFor(records, worktree);
  const target = await findTargetBranch(project, record ? [record] : []);
  const base = record?.base ?? target.branch;
  if (head === null) return { base, tree: await inheritedTree(path, [], []) };

  const sources = [...target.commits];
  if (record !== null && base !== target.branch && (await permanentBranches(project)).includes(base)) {
    // Lineage counts develop's commits as the branch's, since they ship with it. They are still not its work.
    const refs = await listRefs(path, ...baseRefNames(repo, base, [record]));
    sources.push(...refs.map(({ commit }) => commit));
  }
  // After a switch or on a detached HEAD, the record is that of the branch that the work began on.
  const lineage = await openLineage(project, records);
  const tip = { branch: record?.branch ?? branch, head };
  for (const commit of target.commits) {
    const { superseded, unmerged } = await lineage.inheritanceOf(tip, {
      branch: target.branch,
      head: commit,
    });
    sources.push(...(await unhandledSuperseded(path, head, commit, [...superseded, ...unmerged])));
  }
  await lineage.save();
  if (record !== null && (record.branch === null || sources.length === 0))
    sources.push((await resolveCommit(path, record.startCommit)) ?? head);
  return {
    base,
    tree: await inheritedTree(path, [head, ...(mergeHead === null ? [] : [mergeHead])], sources),
  };
}
