// The trial merges of the conflict forecast. There is one for every two worktrees that overlap, so they are made in
// batches, and their results are kept.
import * as z from 'zod';
import type { Project } from '../../core/project/index.ts';
import { openFactCache, type FactCache } from '../../core/storage/index.ts';
import { historyStamp } from '../../git/history-stamp.ts';
import { readBuiltInMergeRules } from '../../git/merge-attributes.ts';
import { tryMergeEach, type CommitPair } from '../../git/trial-merges.ts';
import { digest } from '../../system/digest.ts';
import { settleAll } from '../../system/settle-all.ts';

/** Another worktree that changes some of the same files, in commits or not. */
export interface Overlap {
  branch: string | null;
  path: string;
  files: string[];
  /** Whether the commits of the two would really conflict. Uncommitted work cannot be tried. */
  conflicts: boolean;
}

/** All that the forecast says about one worktree. */
export interface Collisions {
  overlaps: Overlap[];
  conflictsWithBase: boolean;
  /** Merges that are not tried yet, and so may still conflict. Only the dashboard has any: live, or if git failed. */
  untried?: { base: boolean; paths: string[] };
}

export interface WorktreeAgainstBase {
  branch: string | null;
  path: string;
  /** The merges that tell whether it conflicts with the base, which may have a local and a remote tip. */
  baseTrials: CommitPair[];
}

export interface SharedFiles {
  a: WorktreeAgainstBase;
  b: WorktreeAgainstBase;
  files: string[];
  /** Null where their commits cannot conflict. */
  trial: CommitPair | null;
}

/** Enough for every pair of 300 worktrees, in about 6 MB. */
const MOST_KEPT = 50_000;
const SMALLEST_BATCH = 100;

/** The overlaps of one survey, and as many of its trial merges as have been made. */
export class ConflictForecast {
  private readonly trials: CommitPair[];

  private constructor(
    private readonly project: Project,
    private readonly worktrees: readonly WorktreeAgainstBase[],
    private readonly overlaps: readonly SharedFiles[],
    private readonly conflicts: FactCache<boolean>,
    private readonly mergeRules: string,
  ) {
    const all = [...worktrees.flatMap((each) => each.baseTrials), ...overlaps.map(({ trial }) => trial)];
    this.trials = [
      ...new Map(all.filter((pair) => pair !== null).map((pair) => [pair.join(), pair])).values(),
    ];
  }

  /** With `only`, the other worktrees are not tried against the base. */
  static async open(
    project: Project,
    worktrees: readonly WorktreeAgainstBase[],
    overlaps: readonly SharedFiles[],
    only?: string,
  ): Promise<ConflictForecast> {
    const wanted = worktrees.map((each) =>
      !only || each.path === only ? each : { ...each, baseTrials: [] },
    );
    const mergeRules = readBuiltInMergeRules(project.repo);
    const stamp = historyStamp(project.repo).then((history) => digest(history, mergeRules));
    const conflicts = await openFactCache(project.repo, 'trial-merges', z.boolean(), stamp);
    return new ConflictForecast(project, wanted, overlaps, conflicts, mergeRules);
  }

  /** What is known now of each worktree, by its path. */
  collisions(): Map<string, Collisions> {
    const all = new Map<string, Collisions>();
    for (const { path, baseTrials } of this.worktrees) {
      const verdicts = baseTrials.map((pair) => this.conflicts.peek(pair));
      const conflictsWithBase = verdicts.includes(true);
      const isUntried = !conflictsWithBase && verdicts.includes(undefined);
      all.set(path, {
        overlaps: [],
        conflictsWithBase,
        ...(isUntried && { untried: { base: true, paths: [] } }),
      });
    }
    for (const { a, b, files, trial } of this.overlaps) {
      const verdict = trial !== null && this.conflicts.peek(trial);
      const add = (own: Collisions | undefined, { branch, path }: WorktreeAgainstBase): void => {
        own?.overlaps.push({ branch, path, files, conflicts: verdict === true });
        if (own && verdict === undefined) (own.untried ??= { base: false, paths: [] }).paths.push(path);
      };
      add(all.get(a.path), b);
      add(all.get(b.path), a);
    }
    return all;
  }

  /** Makes every merge that is left, two batches at a time. */
  async tryAll(): Promise<void> {
    const batches = this.untriedBatches();
    const work = async (): Promise<void> => {
      for (let batch = batches.shift(); batch !== undefined; batch = batches.shift())
        await this.tryBatch(batch);
    };
    try {
      await settleAll([work(), work()]);
    } finally {
      await this.save();
    }
  }

  /** Makes one batch of the merges that are left, those with the base first. */
  async tryNextBatch(): Promise<void> {
    await this.tryBatch(this.untriedBatches()[0] ?? []);
    await this.save();
  }

  /** Takes over what an earlier forecast has tried since this one read the stored results. */
  learnFrom(earlier: ConflictForecast): void {
    if (earlier.conflicts.stamp !== this.conflicts.stamp) return;
    for (const pair of this.trials) {
      const verdict = this.conflicts.peek(pair) === undefined ? earlier.conflicts.peek(pair) : undefined;
      if (verdict !== undefined) this.conflicts.set(pair, verdict);
    }
  }

  /** A batch grows with the worktrees, so that the n² / 2 pairs of n worktrees take about n / 4 processes. */
  private untriedBatches(): CommitPair[][] {
    const untried = this.trials.filter((pair) => this.conflicts.peek(pair) === undefined);
    const size = Math.max(SMALLEST_BATCH, 2 * this.worktrees.length);
    return Array.from({ length: Math.ceil(untried.length / size) }, (_, index) =>
      untried.slice(index * size, (index + 1) * size),
    );
  }

  private async tryBatch(pairs: readonly CommitPair[]): Promise<void> {
    const merges = await tryMergeEach(this.project.repo, pairs, this.mergeRules);
    for (const [index, pair] of pairs.entries()) this.conflicts.set(pair, merges[index]?.isClean !== true);
  }

  /** Room for twice the pairs that there can be, so that a run for one worktree does not push out the others'. */
  private async save(): Promise<void> {
    if (!this.project.dryRun) await this.conflicts.save(Math.min(this.worktrees.length ** 2, MOST_KEPT));
  }
}
