import { existsSync, lstatSync } from 'node:fs';
import { mkdir, symlink } from 'node:fs/promises';
import { basename, dirname, join, relative } from 'node:path';
import { listUntrackedPaths } from '../../../git/list-files.ts';
import type { Repository } from '../../../git/repository.ts';
import { stagedSubmodules } from '../../../git/submodules.ts';
import { canonicalPath, exists, isWithin } from '../../../system/files.ts';
import { linkTargetOf, listFolderOrEmpty, realPathOf } from '../../../system/lenient-reads.ts';
import { enclosingCheckout, listCheckoutsFrom, locateInCheckout, type Checkouts } from './checkouts.ts';
import { isPythonEnvironment } from './python.ts';
import { relocateFiles } from './relocate-files.ts';
import { findWorkspaceLinks, installedPackageNames } from './workspace-links.ts';

/** What may still be copied of one ignored entry. Python environments are copied whatever their size. */
interface Allowance {
  bytes: number;
  files: number;
}

/** The scratch checkout that is being equipped. */
interface Borrower {
  checkouts: Checkouts;
  /** A gate installs, so it must share no package with the original. */
  copiesPackages: boolean;
}

const ALLOWANCE: Readonly<Allowance> = { bytes: 256 * 1024 * 1024, files: 20_000 };
/** A `node_modules` up to this size is copied in a moment. A larger one shares its packages with the original. */
const PACKAGES_ALLOWANCE: Readonly<Allowance> = { bytes: 32 * 1024 * 1024, files: 1000 };
/** Once this much is copied in all, a further entry gets only the smallest allowance. */
const TOTAL_BYTES = 4 * ALLOWANCE.bytes;
const SMALLEST_ALLOWANCE_BYTES = 1024 * 1024;
/** A folder that is too large is divided among its entries, unless it has more than this. */
const MOST_ENTRIES_DIVIDED = 1000;

/** A command that visibly changes the installed packages, and so needs real copies of them. */
const INSTALLS =
  /\b(npm|yarn|pnpm|bun)\s+(-\S+\s+)*(i|install|ci|add|update|rebuild|dedupe|prune)\b|\byarn(\s+-\S+)*\s*($|[;&|])|\bpatch-package\b/;
/** Where pnpm, Yarn and Bun keep the packages if `node_modules` holds only links. */
const STORES = ['.pnpm', '.store', '.bun'];

/**
 * Gives a scratch checkout what a build needs and no tree holds: the worktree's ignored files and the content of its
 * submodules. They are copies, so a gate cannot harm the originals, apart from the packages of a large `node_modules`.
 * Returns the other paths that were too large, and are links.
 */
export async function borrowIgnoredFiles(
  repo: Repository,
  worktreePath: string,
  scratchPath: string,
  commands: readonly string[],
): Promise<string[]> {
  const checkouts = listCheckoutsFrom(repo, scratchPath);
  const borrower = { checkouts, copiesPackages: commands.some((line) => INSTALLS.test(line)) };
  const [ignored, submodules] = await Promise.all([
    listUntrackedPaths(worktreePath, 'ignored'),
    stagedSubmodules(scratchPath).then((staged) => [...staged.keys()]),
  ]);
  const inSubmodules = submodules
    .flatMap((path) => listFolderOrEmpty(join(worktreePath, path)).map((name) => join(path, name)))
    .filter((path) => basename(path) !== '.git');
  const linked: string[] = [];
  // The other checkout whose packages the worktree finds, if any.
  let lender = enclosingCheckout(listCheckoutsFrom(repo, worktreePath));
  let bytesLeft = TOTAL_BYTES;
  for (const entry of outermost([...ignored, ...inSubmodules])) {
    const to = join(scratchPath, entry);
    const parent = await canonicalPath(dirname(to));
    if (!isWithin(scratchPath, parent)) continue;
    await mkdir(parent, { recursive: true });
    const from = originalOf(checkouts, worktreePath, entry);
    const root = basename(entry) === 'node_modules' ? locateInCheckout(checkouts, from)?.root : undefined;
    if (root !== worktreePath) lender ??= root;
    const bytes = Math.min(ALLOWANCE.bytes, Math.max(bytesLeft, SMALLEST_ALLOWANCE_BYTES));
    const allowance = { ...ALLOWANCE, bytes };
    linked.push(...(await borrow(borrower, from, to, allowance)));
    bytesLeft -= bytes - allowance.bytes;
  }
  if (lender !== undefined) await borrowMissingPackages(borrower, worktreePath, lender);
  return linked.map((path) => relative(scratchPath, path));
}

/** Git lists a folder that holds only ignored files, and then those files as well. */
function outermost(entries: readonly string[]): string[] {
  const paths = new Set(entries.map((entry) => entry.replace(/\/$/, '')));
  const isInner = (path: string): boolean =>
    dirname(path) !== '.' && (paths.has(dirname(path)) || isInner(dirname(path)));
  return [...paths].filter((path) => !isInner(path));
}

/** A link to another checkout's files, or to an environment anywhere, is copied through, since a gate would write through it. */
function originalOf(checkouts: Checkouts, worktreePath: string, entry: string): string {
  const path = join(worktreePath, entry);
  if (linkTargetOf(path) === null || !existsSync(path)) return path;
  const real = realPathOf(path);
  const root = locateInCheckout(checkouts, real)?.root;
  if (root === worktreePath) return path;
  return root !== undefined || isEnvironment(path) ? real : path;
}

async function borrow(borrower: Borrower, from: string, to: string, allowance: Allowance): Promise<string[]> {
  const { checkouts } = borrower;
  if (checkouts.all.includes(from)) return [];
  if (basename(to) === 'node_modules') {
    await borrowPackages(borrower, from, to);
    return [];
  }
  if (isEnvironment(from) || takeIfItFits(checkouts, from, allowance)) {
    await relocateFiles({ checkouts, from, to });
    return [];
  }
  const names = listFolderOrEmpty(from);
  // The tag marks a cache that its tool makes again, such as Cargo's `target`.
  if (names.includes('CACHEDIR.TAG')) return [];
  if (names.length === 0 || names.length > Math.min(MOST_ENTRIES_DIVIDED, allowance.files)) {
    if (await exists(to)) return [];
    await symlink(from, to);
    return [to];
  }
  if (linkTargetOf(to) !== null) return [];
  await mkdir(to, { recursive: true });
  allowance.files -= names.length;
  const linked: string[] = [];
  for (const name of names)
    linked.push(...(await borrow(borrower, join(from, name), join(to, name), allowance)));
  return linked;
}

/**
 * Copying a large `node_modules` would take longer than most gates do, so its packages become symbolic links. But Node
 * resolves a package's imports from its real path, where a tool would find the original checkout's workspace packages.
 * A workspace or a package store therefore gets hard links, which are slower and keep Node in the scratch checkout.
 */
function borrowPackages({ checkouts, copiesPackages }: Borrower, from: string, to: string): Promise<void> {
  if (copiesPackages || takeIfItFits(checkouts, from, { ...PACKAGES_ALLOWANCE }))
    return relocateFiles({ checkouts, from, to });
  const root = locateInCheckout(checkouts, from)?.root;
  const sharesFiles = [from, ...(root === undefined ? [] : [join(root, 'node_modules')])].some(
    (folder) =>
      STORES.some((store) => existsSync(join(folder, store))) ||
      findWorkspaceLinks(checkouts, folder).length > 0,
  );
  return relocateFiles({ checkouts, from, to, sharesFiles, linksPackages: !sharesFiles });
}

/** Stops counting at the limit, so a huge folder costs no more than a large one. */
function takeIfItFits(checkouts: Checkouts, path: string, allowance: Allowance): boolean {
  const left = { ...allowance };
  const fits = (entry: string): boolean => {
    if (checkouts.all.includes(entry) || !existsSync(entry)) return true;
    const stats = lstatSync(entry, { throwIfNoEntry: false });
    if (stats === undefined || stats.isSymbolicLink()) return true;
    if (stats.isDirectory()) return listFolderOrEmpty(entry).every((name) => fits(join(entry, name)));
    left.bytes -= stats.size;
    left.files -= 1;
    return left.bytes >= 0 && left.files >= 0;
  };
  if (!fits(path)) return false;
  Object.assign(allowance, left);
  return true;
}

function isEnvironment(path: string): boolean {
  return basename(path) === 'node_modules' || isPythonEnvironment(path);
}

/**
 * A worktree with no packages of its own finds those of `lender`, by lying inside that checkout or through a nested
 * `node_modules` that is linked to it. A scratch checkout does neither.
 */
async function borrowMissingPackages(borrower: Borrower, worktree: string, lender: string): Promise<void> {
  const [own, lent] = [join(worktree, 'node_modules'), join(lender, 'node_modules')];
  const hasPackages =
    existsSync(join(own, '.pnpm')) ||
    installedPackageNames(own).some((name) => linkTargetOf(join(own, name)) === null);
  if (!hasPackages && existsSync(lent))
    await borrowPackages(borrower, realPathOf(lent), join(borrower.checkouts.here, 'node_modules'));
}
