// How each of many commits stands to its base, with a number of git processes that does not depend on how many.
import pLimit from 'p-limit';
import { unlessCode } from '../system/errors.ts';
import { readCommitGraph, type CommitGraph, type GraphCommit } from './commit-graph.ts';
import { cameByMerge, containsChangesOf, countDivergence } from './containment.ts';
import { digestEditsOfEach, listChangedPathsOfEach, type CommitSpan } from './diff-many.ts';
import type { Repository } from './repository.ts';
import { tryMergeEach } from './trial-merges.ts';

export interface BaseAndTip {
  base: string;
  tip: string;
}

export interface CommitComparison {
  ahead: number;
  behind: number;
  /** How the base has the tip's work: on its own line, through a merge commit, or as a squash or a rebase. */
  contained: 'no' | 'line' | 'merge' | 'patch';
}

/** A pair in which each has commits that the other lacks, and the tip changes something. */
interface Diverged extends BaseAndTip {
  fork: string;
  paths: string[];
}

/** For fewer, asking one by one takes no more processes. */
const SMALLEST_BATCH = 3;

/** A commit that git cannot read fails its own comparison, and no other. */
export async function compareEachWithBase(
  repo: Repository,
  pairs: readonly BaseAndTip[],
): Promise<Promise<CommitComparison>[]> {
  const distinct = pairs.filter(({ base, tip }) => base !== tip);
  const known =
    distinct.length < SMALLEST_BATCH ? null : await unlessCode(compareTogether(repo, distinct), 'git_failed');
  const limit = pLimit(4);
  return pairs.map(async (pair) => known?.get(pair) ?? limit(compareWithBase, repo.commonDir, pair));
}

export async function compareWithBase(cwd: string, { base, tip }: BaseAndTip): Promise<CommitComparison> {
  if (base === tip) return { ahead: 0, behind: 0, contained: 'line' };
  const divergence = await countDivergence(cwd, base, tip);
  if (divergence.ahead === 0)
    return { ...divergence, contained: (await cameByMerge(cwd, base, tip)) ? 'merge' : 'line' };
  const isContained = divergence.behind > 0 && (await containsChangesOf(cwd, base, tip));
  return { ...divergence, contained: isContained ? 'patch' : 'no' };
}

/** The steps of `compareWithBase` and `containsChangesOf`, each taken once for all. It leaves out what it cannot settle. */
export async function compareTogether(
  repo: Repository,
  pairs: readonly BaseAndTip[],
): Promise<Map<BaseAndTip, CommitComparison>> {
  const cwd = repo.commonDir;
  const commits = pairs.flatMap(({ base, tip }) => [base, tip]);
  const graph = await readCommitGraph(cwd, commits[0] ?? '', commits);
  const known = new Map<BaseAndTip, CommitComparison>();
  const forked: { pair: BaseAndTip; comparison: CommitComparison; from: string; to: string }[] = [];
  for (const pair of pairs) {
    const { base, tip } = pair;
    const comparison: CommitComparison = { ...(await graph.countDivergence(base, tip)), contained: 'no' };
    known.set(pair, comparison);
    if (comparison.ahead === 0)
      comparison.contained = (await graph.cameByMerge(base, tip)) ? 'merge' : 'line';
    const from = comparison.ahead > 0 && comparison.behind > 0 ? await graph.mergeBase(base, tip) : null;
    if (from !== null) forked.push({ pair, comparison, from, to: tip });
  }

  const changed = await listChangedPathsOfEach(cwd, forked);
  const diverged = forked
    .map((each, index) => ({ ...each, ...each.pair, fork: each.from, paths: changed[index] ?? [] }))
    .filter(({ paths }) => paths.length > 0);
  const [merges, suspects] = await Promise.all([
    tryMergeEach(
      repo,
      diverged.map(({ base, tip }) => [base, tip]),
    ),
    findPatchesThatMayHaveLanded(cwd, graph, diverged),
  ]);
  for (const [index, each] of diverged.entries()) {
    const [merge, baseTree] = [merges[index], graph.treeOf(each.base)];
    if (merge?.isClean && merge.tree === baseTree) each.comparison.contained = 'patch';
    else if (baseTree === null || suspects.has(each)) known.delete(each.pair);
  }
  return known;
}

/**
 * The base may have edited the same lines again after a squash, and then only patch IDs show that the change arrived.
 * They take several processes for each pair, so this rules out the pairs whose edits no commit of the base has made.
 */
async function findPatchesThatMayHaveLanded(
  cwd: string,
  graph: CommitGraph,
  diverged: readonly Diverged[],
): Promise<Set<Diverged>> {
  const suspects = new Set<Diverged>();
  const ranges = diverged.flatMap((pair) => {
    const [landed, own] = [pair.base, pair.tip].map((end) => graph.commitsBetween(pair.fork, end));
    if (landed && own) return { pair, landed: landed.filter(isNoMerge), own: own.filter(isNoMerge) };
    suspects.add(pair);
    return [];
  });
  const pathsOf = (some: typeof ranges): string[] => some.flatMap(({ pair }) => pair.paths);

  const allLanded = [...new Set(ranges.flatMap(({ landed }) => landed))];
  const touched = byKey(allLanded, await listChangedPathsOfEach(cwd, allLanded.map(spanOf), pathsOf(ranges)));
  const touching = ranges
    .map((range) => ({ ...range, landed: range.landed.filter((commit) => touched(commit).length > 0) }))
    .filter(({ pair, landed }) => {
      const paths = new Set(landed.flatMap(touched));
      return pair.paths.every((path) => paths.has(path));
    });
  if (touching.length === 0) return suspects;

  const commits = [...new Set(touching.flatMap(({ landed, own }) => [...landed, ...own]))];
  const spans = [...commits.map(spanOf), ...touching.map(({ pair }) => ({ from: pair.fork, to: pair.tip }))];
  const editsOf = byKey([...commits, ...touching], await digestEditsOfEach(cwd, spans, pathsOf(touching)));
  for (const range of touching) {
    const landed = new Set(range.landed.flatMap(editsOf));
    const hasLanded = (edits: readonly string[]): boolean => edits.every((edit) => landed.has(edit));
    if (hasLanded(editsOf(range)) || hasLanded(range.own.flatMap(editsOf))) suspects.add(range.pair);
  }
  return suspects;
}

function isNoMerge({ parents }: GraphCommit): boolean {
  return parents.length < 2;
}

function spanOf({ id, parents }: GraphCommit): CommitSpan {
  return { from: parents[0], to: id };
}

function byKey<Key>(keys: readonly Key[], lists: readonly string[][]): (key: Key) => string[] {
  const found = new Map(keys.map((key, index) => [key, lists[index]]));
  return (key) => found.get(key) ?? [];
}
