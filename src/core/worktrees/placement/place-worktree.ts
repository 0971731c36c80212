import { lstat } from 'node:fs/promises';
import { join, relative, resolve, sep } from 'node:path';
import { excludePath } from '../../../git/exclude.ts';
import { listTrackedFiles } from '../../../git/list-files.ts';
import { findSuperproject, locateRepository, type Repository } from '../../../git/repository.ts';
import type { Worktree } from '../../../git/worktrees.ts';
import { digest } from '../../../system/digest.ts';
import { badUsage, refused, type WtxError } from '../../../system/errors.ts';
import { canonicalPath, isWithin, listDirectory, unlessMissing } from '../../../system/files.ts';
import { whyPathTooLong } from '../../../system/path-length.ts';
import type { Project } from '../../project/index.ts';
import { resolveTypedPath } from '../resolve-worktree.ts';
import { bareLayoutPattern, conventionalPattern } from './existing-layout.ts';
import { containerOfPattern, renderPathPattern, STRATEGY_PATTERNS } from './pattern.ts';

export interface PlacementOptions {
  /** The branch, or what stands for one in a detached worktree's path. */
  name: string;
  ticket: string | null;
  path?: string;
  /** The worktree goes into this folder, under its branch's name. */
  parentDir?: string;
  /** One of a task's several repositories: with no placement set, they go side by side. */
  byTask?: boolean;
  /** The folder of the worktree that is to move, which counts as gone. */
  vacated?: string;
}

const ELSEWHERE = 'Choose another place with --path <dir>';
/** At four bytes a character, this much of a branch still fits in a folder's name beside a digest. */
const LONGEST_FLATTENED = 60;

export interface WorktreePlace {
  path: string;
  /** The folder that holds this worktree and its siblings. Null for a path chosen by hand. */
  container: string | null;
}

/** What git, its extensions and wtx keep at the top of a git directory, or may come to. */
const GIT_NAMES = new RegExp(
  '^(.*head|auto_merge|annex|branches|common|commondir|config.*|description|fsmonitor.*|gc\\..*|git-crypt|gitdir|' +
    'hooks|index|info|lfs|logs|lost-found|modules|objects|packed-refs.*|refs|reftable|remotes|rr-cache|shallow|svn|' +
    'worktrees|wtx|\\.git)$',
  'i',
);

/** Where a new worktree goes: a place that is empty, and that no other worktree has, is inside or contains. */
export async function placeWorktree(
  project: Project,
  worktrees: readonly Worktree[],
  options: PlacementOptions,
): Promise<WorktreePlace> {
  const taken = (message: string): WtxError => refused('path_taken', message, { hint: ELSEWHERE });
  const { paths: all, container } = await candidatePaths(project, options);
  const paths = all.filter((candidate) => !isReservedByGit(project.repo, candidate));
  const [wanted] = paths;
  if (wanted === undefined) throw taken(`${all[0] ?? ''} is inside git's own directory.`);
  const overlapped = (path: string): Worktree | undefined => worktrees.find((other) => clashes(path, other));
  const path = paths.find((candidate) => !overlapped(candidate));
  if (!path) throw taken(`${wanted} would overlap the worktree at ${overlapped(wanted)?.path ?? ''}.`);
  if (!(await isFree(path, options.vacated))) throw taken(`${path} exists and is not an empty folder.`);
  return { path, container };
}

async function isFree(path: string, vacated: string | undefined): Promise<boolean> {
  if (vacated !== undefined && isWithin(vacated, path)) return true;
  const stats = await unlessMissing(lstat(path));
  if (stats === null || !stats.isDirectory()) return stats === null;
  const [first, ...others] = (await listDirectory(path)).map((name) => join(path, name));
  const holdsOnlyVacated = vacated !== undefined && others.length === 0 && isWithin(first ?? path, vacated);
  return first === undefined || (holdsOnlyVacated && isFree(first, vacated));
}

/** The folder in which the settings put a branch's worktree and its siblings. */
export async function worktreeContainer(project: Project, options: PlacementOptions): Promise<string | null> {
  return (await candidatePaths(project, options)).container;
}

/** Where the settings put a branch's worktree, if nothing is in the way. */
export async function usualWorktreePath(project: Project, options: PlacementOptions): Promise<string> {
  return (await candidatePaths(project, options)).paths[0] ?? '';
}

/** Throws if the settings give no path for any branch. */
export async function checkPlacementSettings(project: Project): Promise<void> {
  await candidatePaths(project, { name: 'any', ticket: null });
}

/** The pattern's own path, then others that a digest of the branch makes distinct. */
async function candidatePaths(
  project: Project,
  { name, ticket, path, parentDir, byTask = false }: PlacementOptions,
): Promise<{ paths: string[]; container: string | null }> {
  if (path !== undefined) {
    refuseTooLong(resolve(project.cwd, path));
    return { paths: [await resolveTypedPath(project, path)], container: null };
  }
  const pattern =
    parentDir === undefined ? await patternInForce(project, byTask) : '{.worktreeRoot}/{.branch}';
  const root =
    parentDir === undefined ? project.settings.worktree.root : await resolveTypedPath(project, parentDir);
  const input = {
    repo: project.repo,
    settings: { ...project.settings.worktree, root },
    branch: name,
    ticket,
  };
  const usual = renderPathPattern(pattern, input);
  refuseTooLong(usual);
  const mark = digest(name).slice(0, 6);
  const flat = name.replaceAll('/', '-');
  const flattened = (folder: string): string =>
    renderPathPattern(pattern, { ...input, branch: `${folder}-${mark}` });
  const whole = flattened(flat);
  const shortened = flattened(Array.from(flat).slice(0, LONGEST_FLATTENED).join(''));
  const fits = (candidate: string): boolean => whyPathTooLong(candidate) === null;
  const fitting = [usual, fits(whole) ? whole : shortened, `${usual}-${mark}`].filter(fits);
  return {
    paths: await Promise.all(fitting.map(canonicalPath)),
    container: await canonicalPath(containerOfPattern(pattern, input)),
  };
}

async function patternInForce({ settings, profile, repo }: Project, byTask: boolean): Promise<string> {
  const { pattern, strategy } = settings.worktree;
  if (pattern !== null) return pattern;
  if (strategy === 'custom') {
    throw badUsage('bad_pattern', 'worktree.strategy is custom, but worktree.pattern is not set.', {
      hint: 'Set it, for example to "{.worktreeRoot}/{.repo.Name}/{.branch}"',
    });
  }
  if (profile.originOf('worktree.strategy') !== null) return STRATEGY_PATTERNS[strategy];
  if (byTask) return STRATEGY_PATTERNS['by-task'];
  return (await conventionalPattern(repo)) ?? (await bareLayoutPattern(repo)) ?? STRATEGY_PATTERNS[strategy];
}

/** Compared as the most forgiving file system would, so that a layout means the same on every machine. */
function clashes(path: string, other: Worktree): boolean {
  const [mine, theirs] = [fold(path), fold(other.path)];
  return isWithin(mine, theirs) || (!other.isMain && isWithin(theirs, mine));
}

function fold(path: string): string {
  return path.normalize('NFC').toLowerCase();
}

function refuseTooLong(path: string): void {
  const excess = whyPathTooLong(path);
  if (excess === null) return;
  throw badUsage('path_too_long', `The worktree's path would be too long: ${excess}.`, {
    details: [path],
    hint: 'Choose a shorter branch name, or another place with --path <dir>',
  });
}

/** Makes a checkout ignore a worktree that lies inside it, so that `git add --all` there cannot pick it up. */
export async function hideFromCheckout(repo: Repository, { path, container }: WorktreePlace): Promise<void> {
  const host = await checkoutAround(repo, path);
  if (host === null) return;
  const isOnlyForWorktrees =
    container !== null &&
    container !== host.mainPath &&
    isWithin(host.mainPath, container) &&
    (await listTrackedFiles(host.mainPath, [container])).length === 0;
  await excludePath(host, relative(host.mainPath, isOnlyForWorktrees ? container : path));
}

/** The checkout that holds `path`. A worktree beside a submodule lies in the superproject's checkout. */
async function checkoutAround(repo: Repository, path: string): Promise<Repository | null> {
  if (repo.isBare) return null;
  if (isWithin(repo.mainPath, path)) return repo;
  if (!repo.commonDir.split(sep).includes('modules')) return null;
  const outer = await findSuperproject(repo.mainPath);
  if (outer === null || !isWithin(outer, path)) return null;
  return { ...(await locateRepository(outer)), mainPath: outer };
}

/** Only `proj.git` can hold worktrees, since it is its own main folder, and only under names that git does not use. */
function isReservedByGit({ commonDir, mainPath }: Repository, path: string): boolean {
  if (!isWithin(commonDir, path)) return false;
  const [top = ''] = relative(commonDir, path).split(sep);
  return commonDir !== mainPath || top === '' || GIT_NAMES.test(top);
}
