// What a snapshot of a worktree holds, how two compare, and the refs that keep one from `git gc`.
import { decodeBytePath, type BytePath } from '../../system/byte-paths.ts';
import type { Variables } from '../../system/child-environment.ts';
import { fieldOf, textField } from '../../system/plain-json.ts';
import { gitValue } from '../run.ts';
import { compareTrees, SUBMODULE_MODE } from '../trees.ts';

/** Plain data, which can be stored as JSON. Its objects are safe only while the refs of `refsKeeping` exist. */
export interface Snapshot {
  /** Null on a detached HEAD. */
  branch: string | null;
  /** Null before the branch's first commit. */
  head: string | null;
  /** The commit that was being merged. */
  mergeHead: string | null;
  /** The index as a tree, without its conflicts and its intent-to-add entries. */
  staged: string;
  /** The files on disk as a tree: tracked and untracked, but not ignored. */
  files: string;
  conflicts: ConflictSide[];
  intentToAdd: BytePath[];
  /** The ignored files that were asked for by name. */
  extraFiles: { path: string; oid: string }[];
  leftOut: LeftOutPath[];
}

export interface ConflictSide {
  mode: string;
  oid: string;
  stage: number;
  path: BytePath;
}

const LEFT_OUT_REASONS = ['large', 'repository', 'unreadable', 'ignored'] as const;

/** A file or folder that git lists as changed, but whose content is not in the snapshot. */
export interface LeftOutPath {
  path: BytePath;
  reason: (typeof LEFT_OUT_REASONS)[number];
}

export interface SnapshotChange {
  path: string;
  status: 'added' | 'deleted' | 'modified';
}

/** Whether restoring either would change nothing in the other. It starts no process. */
export function isSameSnapshot(a: Snapshot, b: Snapshot): boolean {
  const contentOf = (each: Snapshot): string =>
    JSON.stringify([
      [each.branch, each.head, each.mergeHead, each.staged, each.files, each.intentToAdd],
      each.conflicts.map(({ mode, oid, stage, path }) => [mode, oid, stage, path]),
      each.extraFiles.map(({ path, oid }) => [path, oid]),
    ]);
  return contentOf(a) === contentOf(b);
}

/** The files whose content on disk differs. A file that either snapshot left out is not among them. */
export async function compareSnapshots(
  cwd: string,
  from: Snapshot,
  to: Snapshot,
  objects?: Variables,
): Promise<SnapshotChange[]> {
  const isUnknown = leftOutBy(from, to);
  const inTrees = (await compareTrees(cwd, from.files, to.files, objects))
    .filter(({ rawPath, mode }) => mode === SUBMODULE_MODE || !isUnknown(rawPath))
    .map(({ path, kind }) => ({ path, status: kind }));
  const named = new Set(inTrees.map(({ path }) => path));
  return [...inTrees, ...compareExtraFiles(from, to).filter(({ path }) => !named.has(path))];
}

export function compareExtraFiles(from: Snapshot, to: Snapshot): SnapshotChange[] {
  const paths = new Set([...from.extraFiles, ...to.extraFiles].map(({ path }) => path));
  return [...paths].flatMap((path): SnapshotChange[] => {
    const [before, after] = [from, to].map((each) => each.extraFiles.find((file) => file.path === path)?.oid);
    if (before === after) return [];
    return [{ path, status: before === undefined ? 'added' : after === undefined ? 'deleted' : 'modified' }];
  });
}

/** Tells whether one of the snapshots left a path out, by itself or with a folder above it. */
export function leftOutBy(...snapshots: Snapshot[]): (path: BytePath) => boolean {
  const paths = new Set(snapshots.flatMap(({ leftOut }) => leftOut.map(({ path }) => path)));
  const isLeftOut = (path: BytePath): boolean =>
    paths.has(path) || (path.includes('/') && isLeftOut(path.slice(0, path.lastIndexOf('/'))));
  return (path) => paths.size > 0 && isLeftOut(path);
}

export function describeLeftOut({ path, reason }: LeftOutPath): string {
  const why = {
    large: 'too large',
    repository: 'a repository of its own',
    unreadable: 'git could not store it',
    ignored: 'ignored by the committed .gitignore',
  };
  return `${decodeBytePath(path)} (${why[reason]})`;
}

/**
 * The refs below `prefix` that keep a snapshot's objects, for `setRefs`. The content hangs from a tree and not from a
 * commit, so it needs no identity and no signature, and `git log --all` does not show it.
 */
export async function refsKeeping(
  cwd: string,
  prefix: string,
  snapshot: Snapshot,
  moreCommits: readonly string[] = [],
): Promise<[ref: string, object: string][]> {
  const sides = snapshot.conflicts.filter(({ mode }) => mode !== SUBMODULE_MODE);
  const blobs = new Set([...sides, ...snapshot.extraFiles].map(({ oid }) => oid));
  const entries = [
    `040000 tree ${snapshot.files}\tfiles\n`,
    `040000 tree ${snapshot.staged}\tstaged\n`,
    ...[...blobs].map((oid) => `100644 blob ${oid}\t${oid}\n`),
  ];
  const content = await gitValue(cwd, ['mktree'], { input: entries.join('') });
  const commits = new Set([snapshot.head, snapshot.mergeHead, ...moreCommits].filter((oid) => oid !== null));
  return [
    [`${prefix}/content`, content],
    ...[...commits].map((oid): [string, string] => [`${prefix}/${oid}`, oid]),
  ];
}

export function isObjectName(value: unknown): value is string {
  return typeof value === 'string' && /^[0-9a-f]{40}([0-9a-f]{24})?$/.test(value);
}

/** Checks a stored snapshot. The agent's hook reads them, and so this does without zod. */
export function isSnapshot(value: unknown): value is Snapshot {
  const field = (name: string): unknown => fieldOf(value, name);
  const every = (name: string, isValid: (item: unknown) => boolean): boolean => {
    const list = field(name);
    return Array.isArray(list) && list.every(isValid);
  };
  const isFile = (item: unknown): boolean =>
    textField(item, 'path') !== null && isObjectName(fieldOf(item, 'oid'));
  const isSide = (item: unknown): boolean =>
    isFile(item) &&
    /^\d{6} [123]$/.test(`${textField(item, 'mode') ?? ''} ${Number(fieldOf(item, 'stage'))}`);
  const isLeftOut = (item: unknown): boolean =>
    textField(item, 'path') !== null && LEFT_OUT_REASONS.some((reason) => reason === fieldOf(item, 'reason'));
  return (
    (field('branch') === null || typeof field('branch') === 'string') &&
    ['head', 'mergeHead'].every((name) => field(name) === null || isObjectName(field(name))) &&
    ['staged', 'files'].every((name) => isObjectName(field(name))) &&
    every('conflicts', isSide) &&
    every('intentToAdd', (item) => typeof item === 'string') &&
    every('extraFiles', isFile) &&
    every('leftOut', isLeftOut)
  );
}
