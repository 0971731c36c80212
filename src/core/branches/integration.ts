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
import { compareEachWithBase, type BaseAndTip, type CommitComparison } from '../../git/compare-many.ts';
import { branchRef, resolveCommit } from '../../git/refs.ts';
import type { Repository } from '../../git/repository.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { batched } from '../../system/batched.ts';
import { unlessCode } from '../../system/errors.ts';
import type { LocalProject } from '../project/index.ts';
import { openCommitFacts } from '../storage/index.ts';
import { findTargetBranch } from './base-branch.ts';
import { hasWrittenCommits, openLineage, type BranchTip, type Lineage } from './lineage.ts';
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

const UNKNOWN: IntegrationStatus = { integration: 'unknown', ahead: null, behind: null };

/** A branch and its distinct tips, the local one first. */
export interface BranchTips {
  branch: string;
  commits: readonly string[];
}

export interface BranchComparer {
  statusAgainst(target: BranchTips, worktree: Tip): Promise<IntegrationStatus>;
  /** Null if the two cannot be compared. */
  countAgainstParent(parent: BranchTip, worktree: Tip): Promise<Record<'ahead' | 'behind', number> | null>;
  lineage: Lineage;
  /** Keeps the answers for later runs. */
  save(): Promise<void>;
}

/** Compares each worktree with the branch that work is merged into, both locally and on the remote as last fetched. */
export async function withIntegrationStatus<T extends Tip>(
  project: LocalProject,
  worktrees: readonly T[],
  records: readonly WorktreeRecord[],
): Promise<(T & IntegrationStatus)[]> {
  const [target, comparer] = await Promise.all([
    findTargetBranch(project, records),
    openBranchComparer(project, records),
  ]);
  const statuses = await Promise.all(worktrees.map((each) => comparer.statusAgainst(target, each)));
  await comparer.save();
  return worktrees.map((worktree, index) => ({ ...worktree, ...(statuses[index] ?? UNKNOWN) }));
}

export async function openBranchComparer(
  project: LocalProject,
  records: readonly WorktreeRecord[],
): Promise<BranchComparer> {
  const cwd = project.repo.commonDir;
  const [lineage, facts] = await Promise.all([
    openLineage(project, records),
    openCommitFacts(project.repo, 'comparisons', comparison),
  ]);
  const limit = pLimit(4);
  const compareAnew = batched((pairs: BaseAndTip[]) => compareEachWithBase(project.repo, pairs));
  const compare = (base: string, tip: string): Promise<CommitComparison> =>
    facts.get([base, tip], () => compareAnew({ base, tip }));

  /** `whole` takes every commit for the branch's own. `own` leaves out those that the target has dealt with. */
  async function compareWith(
    target: BranchTip,
    tip: BranchTip,
  ): Promise<Record<'whole' | 'own', CommitComparison>> {
    const [base, head] = [target.head, tip.head];
    const whole = await compare(base, head);
    if (whole.ahead === 0 || tip.branch === target.branch) return { whole, own: whole };
    // A branch that only undoes some of a squashed branch's work looks merged too, so it needs the slower, exact base.
    const method = whole.contained === 'patch' ? 'exactBaseFor' : 'baseFor';
    const standIn = await limit(() => lineage[method](tip, target));
    if (standIn === base) return { whole, own: whole };
    const own = await compare(standIn, head);
    return { whole, own: { ...own, behind: whole.behind } };
  }

  async function statusAgainst(target: BranchTips, worktree: Tip): Promise<IntegrationStatus> {
    const { branch } = worktree;
    const head = await tipOf(cwd, worktree);
    if (head === null) return UNKNOWN;
    // With no commit left that is its own, the branch itself was squashed, or has only followed its parent.
    const comparisons = await Promise.all(
      target.commits.map(async (base) => {
        const { whole, own } = await compareWith({ branch: target.branch, head: base }, { branch, head });
        return own.ahead === 0 ? whole : own;
      }),
    );
    const [closest] = comparisons.toSorted((a, b) => a.ahead - b.ahead || b.behind - a.behind);
    if (closest === undefined) return UNKNOWN;
    if (branch === target.branch) {
      // The base against itself says nothing. Against the remote's, it says what there is to push and to pull.
      const { ahead, behind } = comparisons.at(-1) ?? closest;
      return { integration: 'fresh', ahead, behind };
    }
    const isAtStart = recordFor(records, worktree)?.startCommit === head;
    const integration = isAtStart ? 'fresh' : await classify(project.repo, branch, comparisons);
    return { integration, ahead: closest.ahead, behind: closest.behind };
  }

  async function countAgainstParent(
    parent: BranchTip,
    worktree: Tip,
  ): Promise<Record<'ahead' | 'behind', number> | null> {
    const head = await tipOf(cwd, worktree);
    if (head === null) return null;
    const { ahead, behind } = (await compareWith(parent, { branch: worktree.branch, head })).own;
    return { ahead, behind };
  }

  return {
    lineage,
    statusAgainst: async (...args) => (await unlessCode(statusAgainst(...args), 'git_failed')) ?? UNKNOWN,
    countAgainstParent: (...args) => unlessCode(countAgainstParent(...args), 'git_failed'),
    async save() {
      if (!project.dryRun) await Promise.all([facts.save(), lineage.save()]);
    },
  };
}

/** In a rebase or a bisection HEAD is somewhere on the way, and the branch's work is where the branch still points. */
async function tipOf(cwd: string, { branch, head, operation }: Tip): Promise<string | null> {
  const isDetached = operation === 'rebase' || operation === 'bisect';
  return isDetached && branch !== null ? resolveCommit(cwd, branchRef(branch)) : head;
}

async function classify(
  repo: Repository,
  branch: string | null,
  comparisons: CommitComparison[],
): Promise<Integration> {
  const ways = comparisons.map(({ contained }) => contained);
  if (ways.every((way) => way === 'no')) return 'unmerged';
  if (!ways.includes('line')) return 'merged';
  return branch !== null && (await hasWrittenCommits(repo, branch)) ? 'merged' : 'fresh';
}
