// The conflict forecast: which worktrees change the same files, and whether their commits would conflict. The first is
// quick to find. The second takes a trial merge for every pair, which `conflict-trials.ts` makes afterwards.
import pLimit from 'p-limit';
import * as z from 'zod';
import {
  findTargetBranch,
  openLineage,
  readRecords,
  recordFor,
  type Lineage,
  type WorktreeRecord,
} from '../../core/branches/index.ts';
import type { Project } from '../../core/project/index.ts';
import { openCommitFacts } from '../../core/storage/index.ts';
import { readCommitGraph, type CommitGraph } from '../../git/commit-graph.ts';
import { listChangedPathsOfEach } from '../../git/diff-many.ts';
import { tryMerge, virtualCommit } from '../../git/merging.ts';
import type { CommitPair } from '../../git/trial-merges.ts';
import { batched } from '../../system/batched.ts';
import {
  ConflictForecast,
  type Collisions,
  type SharedFiles,
  type WorktreeAgainstBase,
} from './conflict-trials.ts';
import type { SurveyedWorktree } from './summaries.ts';

/** What one commit has done since its merge base with another. */
const sinceForkSchema = z.object({
  paths: z.array(z.string()),
  /** They share history, and each has commits that the other lacks. Otherwise they cannot conflict. */
  hasDiverged: z.boolean(),
});
type SinceFork = z.infer<typeof sinceForkSchema>;

interface Comparer {
  cwd: string;
  changedSince: (pair: CommitPair) => Promise<SinceFork>;
  /** A graph that has these commits and the target's. */
  graphOf: (commits: readonly string[]) => Promise<CommitGraph>;
  lineage: Lineage;
  records: readonly WorktreeRecord[];
  target: { branch: string; commits: readonly string[] };
}

interface Changes extends WorktreeAgainstBase {
  head: string;
  /** The branch that it is stacked on. */
  parent: string | null;
  /** The head or, if its parent's commits were squashed or rewritten, a virtual commit with only its own changes. */
  ownWork: string;
  committed: ReadonlySet<string>;
  uncommitted: ReadonlySet<string>;
}

/** `commits` stand for the two when they are compared. Null where neither has committed anything. */
interface Candidate {
  a: Changes;
  b: Changes;
  commits: CommitPair | null;
}

/** The overlaps of each worktree, by its path, with every merge tried. */
export async function forecastInFull(
  project: Project,
  surveyed: readonly SurveyedWorktree[],
  only?: string,
): Promise<Map<string, Collisions>> {
  const forecast = await startForecast(project, surveyed, only);
  await forecast.tryAll();
  return forecast.collisions();
}

/** Finds the overlaps, and tries no merge yet. With `only`, the other worktrees are not compared among themselves. */
export async function startForecast(
  project: Project,
  surveyed: readonly SurveyedWorktree[],
  only?: string,
): Promise<ConflictForecast> {
  const records = await readRecords(project.repo);
  const [target, lineage, facts] = await Promise.all([
    findTargetBranch(project, records),
    openLineage(project, records),
    openCommitFacts(project.repo, 'changed-paths', sinceForkSchema),
  ]);
  const cwd = project.repo.commonDir;
  let graph: CommitGraph | undefined;
  const graphOf: Comparer['graphOf'] = async (commits) => {
    const all = [...new Set([...target.commits, ...commits])];
    if (graph === undefined || !all.every((commit) => graph?.covers(commit)))
      graph = await readCommitGraph(cwd, all[0] ?? '', all);
    return graph;
  };
  const readChanged = batched(async (pairs: CommitPair[]) =>
    listChangedSinceForks(cwd, await graphOf(pairs.flat()), pairs),
  );
  const changedSince: Comparer['changedSince'] = (pair) => facts.get(pair, () => readChanged(pair));
  const comparer: Comparer = { cwd, changedSince, graphOf, lineage, target, records };

  const all = await changesOfAll(comparer, surveyed);
  const pairs = pairsSharingFiles(all).filter(([a, b]) => !only || [a.path, b.path].includes(only));
  const overlaps = await findSharedFiles(comparer, pairs);
  const saves = project.dryRun ? [] : [facts.save(), lineage.save()];
  const [forecast] = await Promise.all([ConflictForecast.open(project, all, overlaps, only), ...saves]);
  return forecast;
}

async function listChangedSinceForks(
  cwd: string,
  graph: CommitGraph,
  pairs: readonly CommitPair[],
): Promise<SinceFork[]> {
  const forks = await pLimit(4).map(pairs, (pair) => graph.mergeBase(...pair));
  const spans = pairs.map(([to], index) => ({ from: forks[index] ?? to, to }));
  const changed = await listChangedPathsOfEach(cwd, spans);
  return pairs.map((pair, index) => {
    const fork = forks[index] ?? null;
    return { paths: changed[index] ?? [], hasDiverged: fork !== null && !pair.includes(fork) };
  });
}

/** Each step is taken for all worktrees before the next, so that their questions to git make one batch. */
async function changesOfAll(comparer: Comparer, surveyed: readonly SurveyedWorktree[]): Promise<Changes[]> {
  const { cwd, changedSince, lineage, target, records } = comparer;
  const limit = pLimit(4);
  const withBases = await limit.map(surveyed, async ({ summary, changes }) => {
    const head = summary.head ?? '';
    const bases: { tip: string; base: string }[] = [];
    for (const tip of head !== '' && summary.integration === 'unmerged' ? target.commits : []) {
      const base = await lineage.baseFor({ ...summary, head }, { branch: target.branch, head: tip });
      bases.push({ tip, base });
    }
    return { summary, changes, head, bases };
  });

  return Promise.all(
    withBases.map(async ({ summary, changes, head, bases }) => {
      const compared = await Promise.all(
        bases.map(async (each) => ({ ...each, ...(await changedSince([head, each.base])) })),
      );
      // Against a base that lags behind the other, the branch would seem to own the commits in between.
      const [closest] = compared.toSorted((a, b) => a.paths.length - b.paths.length);
      const ownWork =
        closest === undefined || closest.base === closest.tip
          ? head
          : await limit(async () =>
              virtualCommit(cwd, (await tryMerge(cwd, head, closest.base)).tree, [closest.tip]),
            );
      return {
        branch: summary.branch,
        path: summary.path,
        head,
        parent: recordFor(records, summary)?.base ?? null,
        ownWork,
        committed: new Set(closest?.paths),
        uncommitted: new Set(changes?.map((change) => change.path)),
        baseTrials: compared
          .filter(({ paths, hasDiverged }) => hasDiverged && paths.length > 0)
          .map(({ base }): CommitPair => [head, base]),
      };
    }),
  );
}

/** Goes by an index of files, so that worktrees with nothing in common cost nothing. */
function pairsSharingFiles(all: readonly Changes[]): [Changes, Changes][] {
  const earlier = new Map<string, Changes[]>();
  return all.flatMap((work) => {
    const partners = new Set<Changes>();
    for (const file of new Set([...work.committed, ...work.uncommitted])) {
      const others = earlier.get(file) ?? [];
      for (const other of others) partners.add(other);
      others.push(work);
      earlier.set(file, others);
    }
    return [...partners].map((other): [Changes, Changes] => [other, work]);
  });
}

/**
 * Commits that both have are nobody's collision.
 *
 *     main ─┬─ A              A and P forked from the target, so all that each has changed is its own.
 *           └─ P ─┬─ C        C and D forked from P, so only what they have changed since P counts between them.
 *                 └─ D
 *
 * There may be thousands of pairs, so one that needs nothing more from git is not given a promise either.
 */
async function findSharedFiles(comparer: Comparer, pairs: [Changes, Changes][]): Promise<SharedFiles[]> {
  const candidates: Candidate[] = [];
  for (const [a, b] of pairs) {
    const hasCommits = a.committed.size + b.committed.size > 0 && a.head !== '' && b.head !== '';
    if (!hasCommits) candidates.push({ a, b, commits: null });
    else if (isParentOf(a, b)) candidates.push({ a, b, commits: [await standInFor(comparer, a, b), b.head] });
    else if (isParentOf(b, a)) candidates.push({ a, b, commits: [a.head, await standInFor(comparer, b, a)] });
    else candidates.push({ a, b, commits: [a.ownWork, b.ownWork] });
  }
  const compared = candidates.flatMap(({ commits }) => commits ?? []);
  const graph = compared.length === 0 ? null : await comparer.graphOf(compared);

  const found: SharedFiles[] = [];
  const stacked: { shared: SharedFiles; candidate: Candidate; fork: string }[] = [];
  for (const candidate of candidates) {
    const { a, b, commits } = candidate;
    const fork =
      commits && graph && (graph.knownMergeBase(...commits) ?? (await graph.mergeBase(...commits)));
    const canConflict =
      fork !== null && a.committed.size > 0 && b.committed.size > 0 && !commits?.includes(fork);
    const isOnTarget =
      fork !== null && comparer.target.commits.some((tip) => graph?.isKnownAncestor(fork, tip));
    const files = filesOfBoth(candidate, isOnTarget ? [a.committed, b.committed] : []);
    const shared = { a, b, files, trial: canConflict ? commits : null };
    found.push(shared);
    if (fork !== null && !isOnTarget) stacked.push({ shared, candidate, fork });
  }
  await Promise.all(
    stacked.map(async ({ shared, candidate, fork }) => {
      const sinceFork = [candidate.a, candidate.b].map(async ({ committed }, side) => {
        const commit = candidate.commits?.[side] ?? fork;
        const paths = commit === fork ? [] : (await comparer.changedSince([commit, fork])).paths;
        return new Set(paths.filter((file) => committed.has(file)));
      });
      shared.files = filesOfBoth(candidate, await Promise.all(sinceFork));
    }),
  );
  return found.filter(({ files }) => files.length > 0);
}

/** `ofA` and `ofB` are the committed files that count between the two. */
function filesOfBoth({ a, b }: Candidate, [ofA, ofB]: readonly ReadonlySet<string>[]): string[] {
  const own = new Set([...(ofA ?? []), ...a.uncommitted]);
  return [...own].filter((file) => ofB?.has(file) === true || b.uncommitted.has(file)).sort();
}

function isParentOf(parent: Changes, child: Changes): boolean {
  return parent.branch !== null && child.parent === parent.branch;
}

/**
 * The commit that stands for a parent when it is compared with its child. It may have rewritten what the child has:
 *
 *     main ─┬─ P ── C    child      Git would see P and P' as rival changes. So the parent is represented by a commit
 *           └─ P'        parent     with the content of P' that also descends from P.
 */
function standInFor({ lineage }: Comparer, parent: Changes, child: Changes): Promise<string> {
  return lineage.baseFor(child, parent);
}
