import { lstat } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Repository } from '../../../git/repository.ts';
import type { Worktree } from '../../../git/worktrees.ts';
import { digest } from '../../../system/digest.ts';
import { badUsage, refused } from '../../../system/errors.ts';
import { canonicalPath, isWithin, listDirectory, unlessMissing } from '../../../system/files.ts';
import type { Project } from '../../project.ts';
import { typedPath } from '../target.ts';
import { conventionalPattern } from './convention.ts';
import type { Place } from './hide.ts';
import { containerOf, renderPattern, STRATEGY_PATTERNS } from './pattern.ts';

export interface PlaceRequest {
  /** The branch, or what stands for one in a detached worktree's path. */
  name: string;
  ticket: string | null;
  path?: string;
  /** One of a task's several repositories: with no placement set, they go side by side. */
  byTask?: boolean;
}

const ELSEWHERE = 'Choose another place with --path <dir>';

/** Where a new worktree goes: a place that is empty, and that no other worktree has, is inside or contains. */
export async function placeWorktree(
  project: Project,
  worktrees: readonly Worktree[],
  request: PlaceRequest,
): Promise<Place> {
  const { repo } = project;
  const { paths, container } = await candidates(project, request);
  const path = paths.find((candidate) => !worktrees.some((other) => clashes(candidate, other)));
  if (path === undefined) {
    const [wanted = ''] = paths;
    const other = worktrees.find((worktree) => clashes(wanted, worktree));
    throw refused('path_taken', `${wanted} would overlap the worktree at ${other?.path ?? ''}.`, {
      hint: ELSEWHERE,
    });
  }
  refuseInsideGitDirectory(repo, path);
  const stats = await unlessMissing(lstat(path));
  if (stats !== null && (!stats.isDirectory() || (await listDirectory(path)).length > 0)) {
    throw refused('path_taken', `${path} exists and is not an empty folder.`, { hint: ELSEWHERE });
  }
  return { path, container };
}

/** Throws if the settings give no path for any branch. */
export async function checkPlacement(project: Project): Promise<void> {
  await candidates(project, { name: 'any', ticket: null });
}

/** The pattern's own path, then others that a digest of the branch makes distinct. */
async function candidates(
  project: Project,
  { name, ticket, path, byTask = false }: PlaceRequest,
): Promise<{ paths: string[]; container: string | null }> {
  if (path !== undefined) return { paths: [await typedPath(project, path)], container: null };
  const pattern = await patternInForce(project, byTask);
  const input = { repo: project.repo, settings: project.settings.worktree, branch: name, ticket };
  const usual = renderPattern(pattern, input);
  const mark = digest(name).slice(0, 6);
  const flattened = renderPattern(pattern, { ...input, branch: `${name.replaceAll('/', '-')}-${mark}` });
  return {
    paths: await Promise.all([usual, flattened, `${usual}-${mark}`].map(canonicalPath)),
    container: await canonicalPath(containerOf(pattern, input)),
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
  return (await conventionalPattern(repo)) ?? STRATEGY_PATTERNS[strategy];
}

/** Compared as the most forgiving file system would, so that a layout means the same on every machine. */
function clashes(path: string, other: Worktree): boolean {
  const [mine, theirs] = [fold(path), fold(other.path)];
  return isWithin(mine, theirs) || (!other.isMain && isWithin(theirs, mine));
}

function fold(path: string): string {
  return path.normalize('NFC').toLowerCase();
}

/** A bare repository is its own main folder, and git keeps nothing of its own in a `.worktrees` there. */
function refuseInsideGitDirectory(repo: Repository, path: string): void {
  if (!isWithin(repo.commonDir, path) || isWithin(resolve(repo.mainPath, '.worktrees'), path)) return;
  throw refused('path_taken', `${path} is inside git's own directory.`, { hint: ELSEWHERE });
}
