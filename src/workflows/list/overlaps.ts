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
  const readChanged = batched((pairs: CommitPair[]) => listChangedSinceForks(cwd, pairs));
  const changedSince: Comparer['changedSince'] = (pair) => facts.get(pair, () => readChanged(pair));
  const comparer: Comparer = { cwd, changedSince, lineage, target, records };

  const all = await changesOfAll(comparer, surveyed);
  const pairs = pairsSharingFiles(all).filter(([a, b]) => !only || [a.path, b.path].includes(only));
  const overlaps = await findSharedFiles(comparer, pairs);
  if (!project.dryRun) await Promise.all([facts.save(), lineage.save()]);
  return ConflictForecast.open(project, all, overlaps, only);
}

async function listChangedSinceForks(cwd: string, pairs: readonly CommitPair[]): Promise<SinceFork[]> {
  const graph = await readCommitGraph(cwd, pairs[0]?.[1] ?? '', pairs.flat());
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

async function findSharedFiles(comparer: Comparer, pairs: [Changes, Changes][]): Promise<SharedFiles[]> {
  const candidates: Candidate[] = [];
  for (const [a, b] of pairs) {
    const hasCommits = a.committed.size + b.committed.size > 0 && a.head !== '' && b.head !== '';
    const commits: CommitPair | null = hasCommits
      ? [await commitToCompare(comparer, a, b), await commitToCompare(comparer, b, a)]
      : null;
    candidates.push({ a, b, commits });
  }
  const compared = candidates.flatMap(({ commits }) => commits ?? []);
  const [trunk = ''] = comparer.target.commits;
  const graph =
    compared.length === 0
      ? null
      : await readCommitGraph(comparer.cwd, trunk, [...comparer.target.commits, ...compared]);
  const forks: (string | null)[] = [];
  for (const { commits } of candidates) forks.push(commits && graph && (await graph.mergeBase(...commits)));
  const found = await Promise.all(
    candidates.map((each, index) => sharedFilesOf(comparer, each, graph, forks[index] ?? null)),
  );
  return found.filter(({ files }) => files.length > 0);
}

/**
 * Commits that both have are nobody's collision.
 *
 *     main ─┬─ A              A and P forked from the target, so all that each has changed is its own.
 *           └─ P ─┬─ C        C and D forked from P, so only what they have changed since P counts between them.
 *                 └─ D
 */
async function sharedFilesOf(
  { changedSince, target }: Comparer,
  { a, b, commits }: Candidate,
  graph: CommitGraph | null,
  fork: string | null,
): Promise<SharedFiles> {
  const isOnTarget = fork !== null && target.commits.some((tip) => graph?.isKnownAncestor(fork, tip));
  const committedBy = async (work: Changes, commit: string | undefined): Promise<string[]> => {
    if (fork === null || commit === undefined || commit === fork) return [];
    if (isOnTarget) return [...work.committed];
    return (await changedSince([commit, fork])).paths.filter((file) => work.committed.has(file));
  };
  const [ofA, ofB] = await Promise.all([committedBy(a, commits?.[0]), committedBy(b, commits?.[1])]);
  const theirs = new Set([...ofB, ...b.uncommitted]);
  const files = [...new Set([...ofA, ...a.uncommitted])].filter((file) => theirs.has(file)).sort();
  const canConflict =
    a.committed.size > 0 && b.committed.size > 0 && fork !== null && !commits?.includes(fork);
  return { a, b, files, trial: canConflict ? commits : null };
}

/**
 * The commit that stands for `work` when it is compared with `other`. A parent may have rewritten what its child has:
 *
 *     main ─┬─ P ── C    child      Git would see P and P' as rival changes. So the parent is represented by a commit
 *           └─ P'        parent     with the content of P' that also descends from P.
 */
async function commitToCompare({ lineage }: Comparer, work: Changes, other: Changes): Promise<string> {
  if (work.branch !== null && other.parent === work.branch) return lineage.baseFor(other, work);
  return other.branch !== null && work.parent === other.branch ? work.head : work.ownWork;
}
