// The conflict forecast: which worktrees change the same files, and whether their commits would conflict.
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
import { tryMerge, virtualCommit } from '../../git/merging.ts';
import { mergeBase } from '../../git/refs.ts';
import { listChangedPaths } from '../../git/trees.ts';
import type { SurveyedWorktree } from './summaries.ts';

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
}

/** What two commits did since their merge base: the files that each changed, and whether they merge. */
const divergenceSchema = z.object({
  first: z.array(z.string()),
  second: z.array(z.string()),
  conflicts: z.boolean(),
});
type Divergence = z.infer<typeof divergenceSchema>;

interface Forecast {
  cwd: string;
  compare: (first: string, second: string) => Promise<Divergence>;
  lineage: Lineage;
  records: readonly WorktreeRecord[];
  target: { branch: string; commits: readonly string[] };
}

interface Changes extends Collisions {
  branch: string | null;
  path: string;
  head: string;
  /** The branch that it is stacked on. */
  parent: string | null;
  /** The head or, if its parent's commits were squashed or rewritten, a virtual commit with only its own changes. */
  ownWork: string;
  committed: ReadonlySet<string>;
  uncommitted: ReadonlySet<string>;
}

type PairOverlap = Pick<Overlap, 'files' | 'conflicts'> & { a: Changes; b: Changes };

/** The collisions of each worktree, by its path. With `only`, the other worktrees are not compared among themselves. */
export async function findCollisions(
  project: Project,
  surveyed: readonly SurveyedWorktree[],
  only?: string,
): Promise<Map<string, Collisions>> {
  const records = await readRecords(project.repo);
  const [target, lineage, facts] = await Promise.all([
    findTargetBranch(project, records),
    openLineage(project, records),
    // 'partings' is the name of the cache's file.
    openCommitFacts(project.repo, 'partings', divergenceSchema),
  ]);
  const limit = pLimit(4);
  const cwd = project.repo.commonDir;
  const compare: Forecast['compare'] = (a, b) => facts.get([a, b], () => limit(comparePair, cwd, a, b));
  const forecast: Forecast = { cwd, compare, lineage, target, records };

  const all = await Promise.all(surveyed.map((each) => changesOf(forecast, each)));
  const pairs = pairsSharingFiles(all).filter(([a, b]) => !only || [a.path, b.path].includes(only));
  const found = await Promise.all(pairs.map(([a, b]) => overlapOf(forecast, a, b)));
  for (const { a, b, files, conflicts } of found.filter(({ files }) => files.length > 0)) {
    a.overlaps.push({ branch: b.branch, path: b.path, files, conflicts });
    b.overlaps.push({ branch: a.branch, path: a.path, files, conflicts });
  }
  if (!project.dryRun) await Promise.all([facts.save(), lineage.save()]);
  return new Map(all.map(({ path, overlaps, conflictsWithBase }) => [path, { overlaps, conflictsWithBase }]));
}

async function changesOf(forecast: Forecast, { summary, changes }: SurveyedWorktree): Promise<Changes> {
  const { cwd, compare, lineage, target, records } = forecast;
  const { branch, path, integration } = summary;
  const head = summary.head ?? '';
  const againstBases = await Promise.all(
    (head !== '' && integration === 'unmerged' ? target.commits : []).map(async (tip) => {
      const base = await lineage.baseFor({ branch, head }, { branch: target.branch, head: tip });
      return { ...(await compare(head, base)), tip, base };
    }),
  );
  // Against a base that lags behind the other, the branch would seem to own the commits in between.
  const [closest] = againstBases.toSorted((a, b) => a.first.length - b.first.length);
  const ownWork =
    closest === undefined || closest.base === closest.tip
      ? head
      : await virtualCommit(cwd, (await tryMerge(cwd, head, closest.base)).tree, [closest.tip]);
  return {
    branch,
    path,
    head,
    parent: recordFor(records, summary)?.base ?? null,
    ownWork,
    committed: new Set(closest?.first),
    uncommitted: new Set(changes?.map((change) => change.path)),
    overlaps: [],
    conflictsWithBase: againstBases.some(({ conflicts }) => conflicts),
  };
}

/** Goes by an index of files, so that worktrees with nothing in common cost nothing. */
function pairsSharingFiles(all: readonly Changes[]): [Changes, Changes][] {
  const earlier = new Map<string, Changes[]>();
  return all.flatMap((work) => {
    const partners = new Set<Changes>();
    for (const file of new Set([...work.committed, ...work.uncommitted])) {
      const others = earlier.get(file) ?? [];
      for (const other of others) partners.add(other);
      earlier.set(file, [...others, work]);
    }
    return [...partners].map((other): [Changes, Changes] => [other, work]);
  });
}

async function overlapOf(forecast: Forecast, a: Changes, b: Changes): Promise<PairOverlap> {
  // Commits that both have, as a stacked branch has its parent's, are nobody's collision.
  const hasCommits = a.committed.size + b.committed.size > 0 && a.head !== '' && b.head !== '';
  const since = hasCommits
    ? await forecast.compare(await commitToCompare(forecast, a, b), await commitToCompare(forecast, b, a))
    : null;
  const filesOf = (work: Changes, changed: readonly string[] = []): Set<string> =>
    new Set([...changed.filter((file) => work.committed.has(file)), ...work.uncommitted]);
  const theirs = filesOf(b, since?.second);
  const files = [...filesOf(a, since?.first)].filter((file) => theirs.has(file)).sort();
  const conflicts = a.committed.size > 0 && b.committed.size > 0 && since?.conflicts === true;
  return { a, b, files, conflicts };
}

/**
 * The commit that stands for `work` when it is compared with `other`. A parent may have rewritten what its child has:
 *
 *     main ─┬─ P ── C    child      Git would see P and P' as rival changes. So the parent is represented by a commit
 *           └─ P'        parent     with the content of P' that also descends from P.
 */
async function commitToCompare({ lineage }: Forecast, work: Changes, other: Changes): Promise<string> {
  if (work.branch !== null && other.parent === work.branch) return lineage.baseFor(other, work);
  return other.branch !== null && work.parent === other.branch ? work.head : work.ownWork;
}

async function comparePair(cwd: string, first: string, second: string): Promise<Divergence> {
  const fork = await mergeBase(cwd, first, second);
  if (fork === null) return { first: [], second: [], conflicts: false };
  const changedBy = async (tip: string): Promise<string[]> =>
    tip === fork ? [] : listChangedPaths(cwd, fork, tip);
  const [ofFirst, ofSecond] = await Promise.all([changedBy(first), changedBy(second)]);
  const conflicts =
    ofFirst.length > 0 && ofSecond.length > 0 && !(await tryMerge(cwd, first, second)).isClean;
  return { first: ofFirst, second: ofSecond, conflicts };
}
