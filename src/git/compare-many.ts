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
  pair: BaseAndTip;
  comparison: CommitComparison;
  fork: string;
  paths: string[];
}

/** The commits of each side since the fork. The base's are without merges. */
interface Histories {
  diverged: Diverged;
  landed: GraphCommit[];
  own: GraphCommit[];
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
  const { mayBeMerged, touching, unsure } = await findSuspects(repo, graph, diverged);
  const [merges, mayHaveLanded] = await Promise.all([
    tryMergeEach(
      repo,
      mayBeMerged.map(({ base, tip }) => [base, tip]),
    ),
    withLandedEdits(cwd, touching),
  ]);
  const unsettled = new Set([...unsure, ...mayHaveLanded]);
  for (const [index, each] of mayBeMerged.entries()) {
    const merge = merges[index];
    if (merge?.isClean !== true || merge.tree !== graph.treeOf(each.base)) continue;
    each.comparison.contained = 'patch';
    unsettled.delete(each);
  }
  for (const { pair } of unsettled) known.delete(pair);
  return known;
}

/** A base that has a tip's changes has changed all the same files, which rules most pairs out at the cost of one process. */
async function findSuspects(
  { commonDir, config }: Repository,
  graph: CommitGraph,
  diverged: readonly Diverged[],
): Promise<{ mayBeMerged: Diverged[]; touching: Histories[]; unsure: Diverged[] }> {
  const unsure: Diverged[] = [];
  const all = diverged.flatMap((each): Histories[] => {
    const [landed, own] = [each.base, each.tip].map((end) => graph.commitsBetween(each.fork, end));
    if (landed && own && graph.treeOf(each.base))
      return [{ diverged: each, landed: landed.filter(isNoMerge), own }];
    unsure.push(each);
    return [];
  });
  const netKeyOf = ({ fork, base }: Diverged): string => `${fork} ${base}`;
  const spans = new Map<string, CommitSpan>();
  for (const { diverged: each, landed } of all) {
    spans.set(netKeyOf(each), { from: each.fork, to: each.base });
    for (const commit of landed) spans.set(commit.id, spanOf(commit));
  }
  const touched = byKey(
    [...spans.keys()],
    await listChangedPathsOfEach(commonDir, [...spans.values()], pathsOf(all)),
  );

  // With several merge bases, or a setting that lets added files follow a renamed folder, only the merge can tell.
  const followsFolders = config.has('merge.directoryrenames');
  const mayBeMerged = all.filter(
    ({ diverged: each, own }) =>
      followsFolders || !own.every(isNoMerge) || hasAll(touched(netKeyOf(each)), each.paths),
  );
  const touching = all
    .map((each) => ({ ...each, landed: each.landed.filter(({ id }) => touched(id).length > 0) }))
    .filter(({ diverged: each, landed }) =>
      hasAll(
        landed.flatMap(({ id }) => touched(id)),
        each.paths,
      ),
    );
  return { mayBeMerged: mayBeMerged.map((each) => each.diverged), touching, unsure };
}

/**
 * The base may have edited the same lines again after a squash, and then only patch IDs show that the change arrived.
 * They take several processes for each pair, so this keeps only the pairs whose edits the base's commits have made too.
 */
async function withLandedEdits(cwd: string, all: readonly Histories[]): Promise<Diverged[]> {
  if (all.length === 0) return [];
  const commits = [...new Set(all.flatMap(({ landed, own }) => [...landed, ...own.filter(isNoMerge)]))];
  const wholes = all.map(({ diverged }) => ({ from: diverged.fork, to: diverged.tip }));
  const edits = await digestEditsOfEach(cwd, [...commits.map(spanOf), ...wholes], pathsOf(all));
  const editsOf = byKey([...commits, ...all], edits);
  return all.flatMap((each) => {
    const landed = each.landed.flatMap(editsOf);
    return hasAll(landed, editsOf(each)) || hasAll(landed, each.own.flatMap(editsOf)) ? each.diverged : [];
  });
}

function pathsOf(all: readonly Histories[]): string[] {
  return all.flatMap(({ diverged }) => diverged.paths);
}

function hasAll(list: readonly string[], wanted: readonly string[]): boolean {
  const present = new Set(list);
  return wanted.every((each) => present.has(each));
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
