import pLimit from 'p-limit';
import * as z from 'zod';
import { tryMerge } from '../../git/merging.ts';
import { mergeBase } from '../../git/refs.ts';
import { gitList } from '../../git/run.ts';
import { plural } from '../../system/text.ts';
import { openCommitFacts } from '../commit-facts.ts';
import type { Project } from '../project.ts';
import { findTarget } from './base.ts';
import { surveyWorktrees, type SurveyedWorktree } from './list.ts';

/** Another worktree that changes some of the same files, in commits or not. */
export interface Overlap {
  branch: string | null;
  path: string;
  files: string[];
  /** Whether the commits of the two would really conflict. Uncommitted work cannot be tried. */
  conflicts: boolean;
}

export interface Collisions {
  overlaps: Overlap[];
  conflictsWithBase: boolean;
}

/** What two commits did since they parted: the files that each changed, and whether they merge. */
const parting = z.object({ first: z.array(z.string()), second: z.array(z.string()), conflicts: z.boolean() });
type Parting = z.infer<typeof parting>;
type Compare = (first: string, second: string) => Promise<Parting>;

interface Work extends Collisions {
  branch: string | null;
  path: string;
  head: string;
  committed: ReadonlySet<string>;
  uncommitted: ReadonlySet<string>;
}

/** By each worktree's path. With `only`, the other worktrees are not compared among themselves. */
export async function findCollisions(
  project: Project,
  surveyed: readonly SurveyedWorktree[],
  only?: string,
): Promise<Map<string, Collisions>> {
  const [target, facts] = await Promise.all([
    findTarget(project),
    openCommitFacts(project.repo, 'partings', parting),
  ]);
  const limit = pLimit(4);
  const compare: Compare = (first, second) =>
    facts.get([first, second], () => limit(comparePair, project.repo.commonDir, first, second));

  const works = await Promise.all(surveyed.map((worktree) => workOf(worktree, target.commits, compare)));
  const pairs = pairsSharingFiles(works).filter(
    (pair) => only === undefined || pair.some(({ path }) => path === only),
  );
  const found = await Promise.all(
    pairs.map(async ([a, b]) => ({ a, b, ...(await overlapOf(a, b, compare)) })),
  );
  for (const { a, b, files, conflicts } of found.filter(({ files }) => files.length > 0)) {
    a.overlaps.push({ branch: b.branch, path: b.path, files, conflicts });
    b.overlaps.push({ branch: a.branch, path: a.path, files, conflicts });
  }
  if (!project.dryRun) await facts.save();
  return new Map(
    works.map(({ path, overlaps, conflictsWithBase }) => [path, { overlaps, conflictsWithBase }]),
  );
}

/** One line for `commit` and `finish`, or null if nobody else touches this worktree's files. */
export async function overlapNotice(project: Project, path: string): Promise<string | null> {
  const overlaps =
    (await findCollisions(project, await surveyWorktrees(project), path)).get(path)?.overlaps ?? [];
  if (overlaps.length === 0) return null;
  const others = overlaps.map(
    ({ branch, path, files, conflicts }) =>
      `${branch ?? path} (${plural(files.length, 'file')}${conflicts ? ', would conflict' : ''})`,
  );
  return `The same files are being changed in ${others.join(', ')}. See which: wt list --full`;
}

async function workOf(
  { summary, changes }: SurveyedWorktree,
  bases: readonly string[],
  compare: Compare,
): Promise<Work> {
  const { branch, path, head, integration } = summary;
  const againstBases =
    head !== null && integration === 'unmerged'
      ? await Promise.all(bases.map((base) => compare(head, base)))
      : [];
  // Against a base that lags behind the other, the branch would seem to own the commits in between.
  const [own = []] = againstBases.map(({ first }) => first).sort((a, b) => a.length - b.length);
  return {
    branch,
    path,
    head: head ?? '',
    committed: new Set(own),
    uncommitted: new Set(changes?.map((change) => change.path)),
    overlaps: [],
    conflictsWithBase: againstBases.some(({ conflicts }) => conflicts),
  };
}

/** Goes by an index of files, so that worktrees with nothing in common cost nothing. */
function pairsSharingFiles(works: readonly Work[]): [Work, Work][] {
  const earlier = new Map<string, Work[]>();
  return works.flatMap((work) => {
    const partners = new Set<Work>();
    for (const file of new Set([...work.committed, ...work.uncommitted])) {
      const others = earlier.get(file) ?? [];
      for (const other of others) partners.add(other);
      earlier.set(file, [...others, work]);
    }
    return [...partners].map((other): [Work, Work] => [other, work]);
  });
}

async function overlapOf(a: Work, b: Work, compare: Compare): Promise<Pick<Overlap, 'files' | 'conflicts'>> {
  // Commits that both have, as a stacked branch has its parent's, are nobody's collision.
  const since =
    a.committed.size + b.committed.size > 0 && a.head && b.head ? await compare(a.head, b.head) : null;
  const filesOf = (work: Work, changed: readonly string[] = []): Set<string> =>
    new Set([...changed.filter((file) => work.committed.has(file)), ...work.uncommitted]);
  const theirs = filesOf(b, since?.second);
  return {
    files: [...filesOf(a, since?.first)].filter((file) => theirs.has(file)).sort(),
    conflicts: a.committed.size > 0 && b.committed.size > 0 && since?.conflicts === true,
  };
}

async function comparePair(cwd: string, first: string, second: string): Promise<Parting> {
  const fork = await mergeBase(cwd, first, second);
  if (fork === null) return { first: [], second: [], conflicts: false };
  const changedBy = async (tip: string): Promise<string[]> =>
    tip === fork ? [] : gitList(cwd, ['diff-tree', '-r', '--name-only', '--no-renames', '-z', fork, tip]);
  const [ofFirst, ofSecond] = await Promise.all([changedBy(first), changedBy(second)]);
  const bothMoved = ofFirst.length > 0 && ofSecond.length > 0;
  return {
    first: ofFirst,
    second: ofSecond,
    conflicts: bothMoved && !(await tryMerge(cwd, first, second)).isClean,
  };
}
