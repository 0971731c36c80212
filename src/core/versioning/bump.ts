import { posix } from 'node:path';
import type { Commit } from '../../git/commits.ts';
import { findFilesInTree, readBlobs } from '../../git/objects.ts';
import { changeTree, compareTrees, storeEdit } from '../../git/trees.ts';
import { badUsage } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import { globMatcher } from '../review/index.ts';
import type { Settings } from '../settings/index.ts';
import { isNewerVersion, isVersion, nextVersion, type VersionSignals } from './next-version.ts';
import { locateVersions, lockFilePathsFor, withVersion, type LocatedVersionFile } from './version-file.ts';

type VersioningRule = Settings['workflow']['versioning'][number];

type CommittedFile = LocatedVersionFile & { mode: string };

interface MergeToVersion {
  /** The target's tip, and the tree that merging the branch into it gives. */
  tip: string;
  tree: string;
  signals: VersionSignals;
  /** The versions that wtx has written on this branch before. Any other is a person's choice. */
  earlier: readonly string[];
}

export interface VersionBump {
  from: string;
  /** The same as `from` where an earlier bump is reverted. */
  to: string;
  /** As the rule names them. */
  files: readonly string[];
}

/** The trailer by which a bump is known as wtx's own, on any machine. */
export const BUMP_TRAILER = 'Wtx-Version';

export function versionsBumpedBy({ body }: Pick<Commit, 'body'>): string[] {
  return new RegExp(`^${BUMP_TRAILER}: (.+)$`, 'm').exec(body)?.[1]?.split(', ') ?? [];
}

/** The version that each rule's files should land with. It changes nothing. */
export async function planBumps(
  cwd: string,
  rules: readonly VersioningRule[],
  merge: MergeToVersion,
): Promise<VersionBump[]> {
  const [changes, sides] = await Promise.all([
    compareTrees(cwd, merge.tip, merge.tree),
    Promise.all(rules.map((rule) => readSides(cwd, rule, merge))),
  ]);
  const onlyBumped = sides.flatMap(({ before, after }) =>
    after.filter((file) => before.some((old) => isSameButForVersion(old, file))).map(({ path }) => path),
  );
  const changed = changes.map(({ path }) => path).filter((path) => !onlyBumped.includes(path));

  const bumps = new Map<string, VersionBump>();
  for (const { rule, before, after } of sides) {
    const isDue = changed.some(globMatcher(rule.when));
    if (isDue) refuseUnlessVersioned(rule, after);
    const [from, present] = [before[0]?.version, after[0]?.version];
    // A package that the branch itself adds lands with the version that it was given.
    if (!from || !present || !isVersion(from) || !(isDue || merge.earlier.includes(present))) continue;
    const next = isDue ? nextVersion(from, merge.signals) : from;
    const to = !merge.earlier.includes(present) && isNewerVersion(present, from) ? present : next;
    const key = after[0]?.path ?? '';
    if (to === from && present === from) continue;
    if (isDue || !bumps.has(key)) bumps.set(key, { from, to, files: rule.files });
  }
  return [...bumps.values()];
}

/** `tree` with the versions written. One bump at a time, since two packages may share a lock file. */
export async function applyBumps(cwd: string, tree: string, bumps: readonly VersionBump[]): Promise<string> {
  let bumped = tree;
  for (const { files, to } of bumps) {
    const edits = (await readVersionFiles(cwd, bumped, files))
      .filter((file) => withVersion(file, to) !== file.content)
      .map((file) => storeEdit(cwd, file, Buffer.from(withVersion(file, to), 'latin1')));
    if (edits.length > 0) bumped = await changeTree(cwd, bumped, await Promise.all(edits));
  }
  return bumped;
}

/** The bumps that revert wtx's own earlier ones on a branch to the versions at its fork point. */
export async function planBumpReverts(
  cwd: string,
  rules: readonly VersioningRule[],
  { tip: fork, tree, earlier }: Omit<MergeToVersion, 'signals'>,
): Promise<VersionBump[]> {
  const sides = await Promise.all(rules.map((rule) => readSides(cwd, rule, { tip: fork, tree })));
  return sides.flatMap(({ rule, before, after }) => {
    const [from, to] = [after[0]?.version, before[0]?.version];
    return from && to && earlier.includes(from) ? [{ from, to, files: rule.files }] : [];
  });
}

async function readSides(
  cwd: string,
  rule: VersioningRule,
  { tip, tree }: Pick<MergeToVersion, 'tip' | 'tree'>,
): Promise<{ rule: VersioningRule; before: CommittedFile[]; after: CommittedFile[] }> {
  const read = (side: string): Promise<CommittedFile[]> => readVersionFiles(cwd, side, rule.files);
  const [before, after] = await Promise.all([read(tip), read(tree)]);
  return { rule, before, after };
}

function isSameButForVersion(first: CommittedFile, second: CommittedFile): boolean {
  return first.path === second.path && withVersion(first, '') === withVersion(second, '');
}

function refuseUnlessVersioned({ files }: VersioningRule, found: readonly CommittedFile[]): void {
  for (const path of files) {
    const version = found.find((file) => file.path === posix.normalize(path))?.version;
    if (version && isVersion(version)) continue;
    const problem =
      version === undefined
        ? 'is not a committed file'
        : version === null
          ? 'holds no version that wtx can find'
          : `has the version "${singleLine(version)}", which is not of the form 1.2.3`;
    throw badUsage('bad_version_file', `${path} ${problem}.`, {
      hint: 'Fix the file or workflow.versioning, then run the same command again.',
    });
  }
}

/** The files of a rule that a tree or a commit has, in the rule's order, and then their lock files. */
async function readVersionFiles(
  cwd: string,
  tree: string,
  files: readonly string[],
): Promise<CommittedFile[]> {
  const named = files.map((file) => posix.normalize(file));
  const paths = [...new Set([...named, ...named.flatMap(lockFilePathsFor)])];
  const entries = await findFilesInTree(cwd, tree, paths);
  const blobs = await readBlobs(cwd, entries, ({ oid }) => oid);
  const texts = blobs.map(([{ path }, bytes]) => ({ path, content: bytes.toString('latin1') }));
  return locateVersions(texts).map((file, index) => ({ ...file, mode: entries[index]?.mode ?? '100644' }));
}
