import pLimit from 'p-limit';
import * as z from 'zod';
import { cameByMerge, containsChangesOf, countDivergence } from '../../git/containment.ts';
import { readReflog } from '../../git/reflog.ts';
import { branchRef, resolveCommit } from '../../git/refs.ts';
import type { Worktree } from '../../git/worktrees.ts';
import { hasCode } from '../../system/errors.ts';
import { openCommitFacts } from '../storage/commit-facts.ts';
import type { LocalProject } from '../project/project.ts';
import { findTargetBranch } from './base-branch.ts';
import { openLineage } from './lineage.ts';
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
  /** How the base came to have the tip's changes. `line`: the tip is simply an earlier commit of the base's. */
  contained: z.enum(['no', 'line', 'merge', 'patch']),
});
type Comparison = z.infer<typeof comparison>;

const UNKNOWN: IntegrationStatus = { integration: 'unknown', ahead: null, behind: null };
const MADE_A_COMMIT = /^(commit|cherry-pick|revert|am)\b/;

/**
 * How each worktree stands against the branch that work is merged into, locally or on the remote as last fetched.
 * A branch's name, its upstream being gone and its having been pushed say nothing here: only content does.
 */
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
    // A branch that only undoes some of a squashed branch's work looks merged too, so that verdict gets the closer look.
    const method = whole.contained === 'patch' ? 'exactBaseFor' : 'baseFor';
    const standIn = await limit(() =>
      lineage[method]({ branch, head }, { branch: target.branch, head: base }),
    );
    if (standIn === base) return whole;
    const own = await facts.get([standIn, head], () => limit(compare, cwd, standIn, head));
    // With no commit left that is its own, the branch itself was squashed, or has only followed its parent.
    return own.ahead === 0 ? whole : { ...own, behind: whole.behind };
  }

  async function standingOf(worktree: Tip): Promise<IntegrationStatus> {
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
    const integration = await classifyIntegration(
      cwd,
      { ...worktree, head },
      recordFor(records, worktree),
      comparisons,
    );
    return { integration, ahead: closest.ahead, behind: closest.behind };
  }

  const standings = await Promise.all(
    worktrees.map(async (worktree) => ({
      ...worktree,
      ...(await standingOf(worktree).catch(unknownIfGitFailed)),
    })),
  );
  if (!project.dryRun) await Promise.all([facts.save(), lineage.save()]);
  return standings;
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

async function classifyIntegration(
  commonDir: string,
  { branch, head }: Tip,
  record: WorktreeRecord | null,
  comparisons: readonly Comparison[],
): Promise<Integration> {
  if (record?.startCommit === head) return 'fresh';
  const ways = comparisons.map(({ contained }) => contained);
  if (ways.every((way) => way === 'no')) return 'unmerged';
  if (!ways.includes('line')) return 'merged';
  // On the base's own line, a branch was either fast-forwarded in or has only ever followed the base.
  const history = branch === null ? [] : await readReflog(commonDir, branchRef(branch));
  return history.some(({ message }) => MADE_A_COMMIT.test(message)) ? 'merged' : 'fresh';
}

function unknownIfGitFailed(error: unknown): IntegrationStatus {
  if (hasCode(error, 'git_failed')) return UNKNOWN;
  throw error;
}
