/**
 * Whether the base has a branch's work. Only content counts: a branch's name, its upstream being gone and its having
 * been pushed prove nothing. The base can come to contain the branch's tip T in three ways:
 *
 *     line: A───T───B     merge: A─────M     patch: A───S   S is a squash or a rebase of T
 *                                 ╲   ╱              ╲
 *                                   T                 T
 *
 * On the base's own line, T was either fast-forwarded in or has only ever followed the base. The reflog tells which.
 */
import pLimit from 'p-limit';
import * as z from 'zod';
import { cameByMerge, containsChangesOf, countDivergence } from '../../git/containment.ts';
import { readReflog } from '../../git/reflog.ts';
import { branchRef, resolveCommit } from '../../git/refs.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { hasCode } from '../../system/errors.ts';
import type { LocalProject } from '../project/index.ts';
import { openCommitFacts } from '../storage/index.ts';
import { findTargetBranch } from './base-branch.ts';
import { COMMIT_WRITTEN, openLineage } from './lineage.ts';
import { recordFor, type WorktreeRecord } from './record.ts';

/** `fresh` has no work of its own yet. `unknown` could not be compared with the base, and is never taken for merged. */
export type Integration = 'fresh' | 'unmerged' | 'merged' | 'unknown';

export interface IntegrationStatus {
  integration: Integration;
  /** The branch's own commits that the base lacks, and commits of the base that the branch lacks. Null when unknown. */
  ahead: number | null;
  behind: number | null;
}

type Tip = Pick<Worktree, 'path' | 'branch' | 'head'> & Partial<Pick<Worktree, 'operation'>>;

const comparison = z.object({
  ahead: z.int(),
  behind: z.int(),
  contained: z.enum(['no', 'line', 'merge', 'patch']),
});
type Comparison = z.infer<typeof comparison>;

const UNKNOWN: IntegrationStatus = { integration: 'unknown', ahead: null, behind: null };

/** Compares each worktree with the branch that work is merged into, both locally and on the remote as last fetched. */
export async function withIntegrationStatus<T extends Tip>(
  project: LocalProject,
  worktrees: readonly T[],
  records: readonly WorktreeRecord[],
): Promise<(T & IntegrationStatus)[]> {
  const cwd = project.repo.commonDir;
  const [target, lineage, facts] = await Promise.all([
    findTargetBranch(project, records),
    openLineage(project, records),
    openCommitFacts(project.repo, 'comparisons', comparison),
  ]);
  const limit = pLimit(4);

  async function compareWith(base: string, branch: string | null, head: string): Promise<Comparison> {
    const whole = await facts.get([base, head], () => limit(compare, cwd, base, head));
    if (whole.ahead === 0 || branch === target.branch) return whole;
    // A branch that only undoes some of a squashed branch's work looks merged too, so it needs the slower, exact base.
    const method = whole.contained === 'patch' ? 'exactBaseFor' : 'baseFor';
    const targetTip = { branch: target.branch, head: base };
    const standIn = await limit(() => lineage[method]({ branch, head }, targetTip));
    if (standIn === base) return whole;
    const own = await facts.get([standIn, head], () => limit(compare, cwd, standIn, head));
    // With no commit left that is its own, the branch itself was squashed, or has only followed its parent.
    return own.ahead === 0 ? whole : { ...own, behind: whole.behind };
  }

  async function statusOf(worktree: Tip): Promise<IntegrationStatus> {
    const head = await tipOf(cwd, worktree);
    if (head === null) return UNKNOWN;
    const comparisons = await Promise.all(
      target.commits.map((base) => compareWith(base, worktree.branch, head)),
    );
    const [closest] = comparisons.toSorted((a, b) => a.ahead - b.ahead || b.behind - a.behind);
    if (closest === undefined) return UNKNOWN;
    if (worktree.branch === target.branch) {
      // The base against itself says nothing. Against the remote's, it says what there is to push and to pull.
      const { ahead, behind } = comparisons.at(-1) ?? closest;
      return { integration: 'fresh', ahead, behind };
    }
    const isAtStart = recordFor(records, worktree)?.startCommit === head;
    const integration = isAtStart ? 'fresh' : await classify(cwd, worktree.branch, comparisons);
    return { integration, ahead: closest.ahead, behind: closest.behind };
  }

  const statuses = await Promise.all(worktrees.map((each) => statusOf(each).catch(unknownIfGitFailed)));
  if (!project.dryRun) await Promise.all([facts.save(), lineage.save()]);
  return worktrees.map((worktree, index) => ({ ...worktree, ...(statuses[index] ?? UNKNOWN) }));
}

/** In a rebase or a bisection HEAD is somewhere on the way, and the branch's work is where the branch still points. */
async function tipOf(cwd: string, { branch, head, operation }: Tip): Promise<string | null> {
  const isDetached = operation === 'rebase' || operation === 'bisect';
  return isDetached && branch !== null ? resolveCommit(cwd, branchRef(branch)) : head;
}

async function compare(cwd: string, base: string, tip: string): Promise<Comparison> {
  if (base === tip) return { ahead: 0, behind: 0, contained: 'line' };
  const divergence = await countDivergence(cwd, base, tip);
  if (divergence.ahead === 0)
    return { ...divergence, contained: (await cameByMerge(cwd, base, tip)) ? 'merge' : 'line' };
  const isContained = divergence.behind > 0 && (await containsChangesOf(cwd, base, tip));
  return { ...divergence, contained: isContained ? 'patch' : 'no' };
}

async function classify(cwd: string, branch: string | null, comparisons: Comparison[]): Promise<Integration> {
  const ways = comparisons.map(({ contained }) => contained);
  if (ways.every((way) => way === 'no')) return 'unmerged';
  if (!ways.includes('line')) return 'merged';
  const history = branch === null ? [] : await readReflog(cwd, branchRef(branch));
  return history.some(({ message }) => COMMIT_WRITTEN.test(message)) ? 'merged' : 'fresh';
}

function unknownIfGitFailed(error: unknown): IntegrationStatus {
  if (hasCode(error, 'git_failed')) return UNKNOWN;
  throw error;
}
