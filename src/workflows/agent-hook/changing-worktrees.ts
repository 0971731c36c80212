// Which worktrees change one file, in commits or not. It takes at most five git processes, however many there are.
import { existsSync, lstatSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { CheckoutFolder } from '../../core/agents/index.ts';
import { peekRecord } from '../../core/branches/index.ts';
import { branchDataPath } from '../../core/storage/index.ts';
import { hashFilesAs, readParents, resolveObjects } from '../../git/file-versions.ts';
import { pathsNotIgnored } from '../../git/list-files.ts';
import { branchRef, remoteRef } from '../../git/refs.ts';
import { readSmallTextOrEmpty, unlessUnreadable } from '../../system/lenient-reads.ts';
import { textField } from '../../system/plain-json.ts';

const MOST_COMMITS = 5000;
const USUAL_REMOTES = ['origin', 'upstream'];

interface Checkouts {
  commonDir: string;
  own: CheckoutFolder;
  /** Every other one, and those of them to look at. */
  all: readonly CheckoutFolder[];
  candidates: readonly CheckoutFolder[];
}

export interface KnownCheckout extends CheckoutFolder {
  /** As a revision that holds in any worktree. */
  head: string;
  branch: string | null;
  ticket: string | null;
  /** The refs of the branch that it started from, which need not exist. */
  baseRefs: string[];
  base: string | null;
  inherited: string[];
}

/**
 * A worktree changes the file if its copy differs from the one where its own commits begin:
 *
 *     main ── F ── M          A copy that is as in F is merely older than main's, and one that is as in M has been merged.
 *              ╲
 *               P ── C        What C has from P, the branch that it is stacked on, is P's change.
 */
export async function findChangingWorktrees(checkouts: Checkouts, file: string): Promise<KnownCheckout[]> {
  const { commonDir } = checkouts;
  const own = identify(commonDir, checkouts.own);
  const all = checkouts.all.map((checkout) => identify(commonDir, checkout));
  const candidates = all.filter(({ gitDir }) => checkouts.candidates.some((each) => each.gitDir === gitDir));
  const trunkRefs = trunkRefsOf(commonDir, [own, ...all]);
  const names = [
    ...new Set([...trunkRefs, ...[own, ...all].flatMap(({ head, baseRefs }) => [head, ...baseRefs])]),
  ];
  const [resolved, copies] = await Promise.all([
    resolveObjects(own.path, names),
    hashCopies(own.path, candidates, file),
  ]);
  const commitsOf = (wanted: readonly string[]): string[] =>
    wanted.flatMap((name) => resolved[names.indexOf(name)] ?? []);

  const trunk = commitsOf(trunkRefs);
  const parents = await readParents(own.path, { tips: commitsOf(names), others: trunk, most: MOST_COMMITS });
  const forks = candidates.map(({ head, baseRefs, inherited }) => {
    const shared = walk(parents, [...commitsOf([own.head, ...baseRefs]), ...inherited], new Set()).within;
    return walk(parents, commitsOf([head]), shared).beyond;
  });
  const commits = [...new Set([...trunk, ...forks.flat()])];
  const blobs = await resolveObjects(
    own.path,
    commits.map((commit) => `${commit}:${file}`),
  );
  const blobIn = (commit: string): string | null => blobs[commits.indexOf(commit)] ?? null;

  const changing = candidates.filter((checkout, index) => {
    const [copy, before] = [copies.get(checkout), forks[index] ?? []];
    return copy !== undefined && ![...before, ...trunk].some((commit) => blobIn(commit) === copy);
  });
  const mayBeIgnored = changing.length > 0 && blobs.every((blob) => blob === null);
  return mayBeIgnored && (await pathsNotIgnored(own.path, [file])).length === 0 ? [] : changing;
}

function identify(commonDir: string, checkout: CheckoutFolder): KnownCheckout {
  const { gitDir } = checkout;
  const named = /^ref: refs\/heads\/(.+)/.exec(readSmallTextOrEmpty(join(gitDir, 'HEAD')))?.[1];
  // With reftable the file names no real branch.
  const branch = named === undefined || named === '.invalid' ? null : named;
  const record = branch === null ? null : peekRecord(branchDataPath({ commonDir }, branch));
  const word = (name: string): string | null => /^\S+$/.exec(textField(record, name) ?? '')?.[0] ?? null;
  const [base, remote] = [word('base'), word('baseRemote')];
  const remotes = remote === null ? USUAL_REMOTES : [remote];
  return {
    ...checkout,
    head: gitDir === commonDir ? 'main-worktree/HEAD' : `worktrees/${basename(gitDir)}/HEAD`,
    branch,
    ticket: word('ticket'),
    base,
    baseRefs: base === null ? [] : [branchRef(base), ...remotes.map((each) => remoteRef(each, base))],
    inherited: [word('startCommit'), word('forkCommit')].filter((commit) => commit !== null),
  };
}

/** The bases that are no linked worktree's own work. Where none is recorded, the main checkout stands in. */
function trunkRefsOf(commonDir: string, all: readonly KnownCheckout[]): string[] {
  const stacked = all
    .filter(({ gitDir, base }) => gitDir !== commonDir && base !== null)
    .map(({ branch }) => branch);
  const refs = all.filter(({ base }) => !stacked.includes(base)).flatMap(({ baseRefs }) => baseRefs);
  return refs.length > 0 ? [...new Set(refs)] : ['main-worktree/HEAD'];
}

/** Null for a copy that is gone. One that cannot be compared, such as a link or a file outside a sparse checkout, is left out. */
async function hashCopies(
  cwd: string,
  checkouts: readonly CheckoutFolder[],
  file: string,
): Promise<Map<CheckoutFolder, string | null>> {
  const copies = new Map<CheckoutFolder, string | null>();
  const present: CheckoutFolder[] = [];
  for (const checkout of checkouts) {
    const stats = unlessUnreadable(() => lstatSync(join(checkout.path, file)));
    if (stats?.isFile()) present.push(checkout);
    else if (stats === null && !existsSync(join(checkout.gitDir, 'info/sparse-checkout')))
      copies.set(checkout, null);
  }
  const blobs = await hashFilesAs(
    cwd,
    file,
    present.map(({ path }) => join(path, file)),
  );
  for (const [index, checkout] of present.entries()) copies.set(checkout, blobs[index] ?? null);
  return copies;
}

/** The commits that can be reached within the graph without entering `stops`, and the first ones beyond those. */
function walk(
  parents: ReadonlyMap<string, readonly string[]>,
  tips: readonly string[],
  stops: ReadonlySet<string>,
): { within: Set<string>; beyond: string[] } {
  const [reached, within] = [new Set(tips), new Set<string>()];
  for (const commit of reached) {
    const next = stops.has(commit) ? undefined : parents.get(commit);
    if (next !== undefined) within.add(commit);
    for (const parent of next ?? []) reached.add(parent);
  }
  return { within, beyond: [...reached].filter((commit) => !within.has(commit)) };
}
