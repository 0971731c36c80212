// With no placement set, a new worktree goes where the repository already keeps its others, or says that they belong.
import { readFile } from 'node:fs/promises';
import { dirname, join, relative, resolve } from 'node:path';
import { listTrackedFiles } from '../../../git/list-files.ts';
import { findBareMainWorktree } from '../../../git/main-checkout.ts';
import type { Repository } from '../../../git/repository.ts';
import { isWithin, statIfExists } from '../../../system/files.ts';
import { linesOf } from '../../../system/text.ts';
import { expandHome } from '../../../system/user-directories.ts';
import { decodeSettingsText } from '../../settings/index.ts';

const USUAL_FOLDERS = ['.worktrees', 'worktrees'];
const AGENT_FILES = ['AGENTS.md', 'CLAUDE.md'];
const LARGEST_NOTES = 1024 * 1024;

const LABELLED = /\bworktrees? (?:directory|folder|dir|location|root)[*_ ]*(?::|=|\bis\b)[*_ ]*`?([^\s`]+)/i;
const IN_A_SENTENCE = /\bworktrees?\b[^.`]{0,60}\b(?:in|into|inside|under|at) (?:the )?`([^\s`]+)`/i;
const NEGATED = /\b(never|not|avoid|don['’]t)\b/i;
const LOOKS_LIKE_A_FOLDER = /^[~.]|\/|trees?$/i;

/** The pattern for a repository that already has a place for worktrees, or that tells its agents of one. */
export async function conventionalPattern(repo: Repository): Promise<string | null> {
  for (const name of USUAL_FOLDERS) {
    const folder = join(repo.mainPath, name);
    const isThere = (await statIfExists(folder))?.isDirectory();
    if (isThere && (await isFreeForWorktrees(repo, folder))) return `{.repo.Main}/${name}/{.branch}`;
  }
  for (const file of AGENT_FILES) {
    const stated = statedWorktreeDirectory(await readNotes(join(repo.mainPath, file)));
    if (stated === null) continue;
    const folder = resolve(repo.mainPath, expandHome(stated));
    if (!(await isFreeForWorktrees(repo, folder))) continue;
    // A folder outside the repository may serve others too.
    const isOwn =
      isWithin(repo.mainPath, folder) ||
      /\{\.repo\.Name\}/.test(stated) ||
      stated.split('/').some((part) => part.startsWith(repo.name));
    return `${stated}/${isOwn ? '' : '{.repo.Name}/'}{.branch}`;
  }
  return null;
}

/** The folder in a line such as "Worktree directory: .trees" or "Put worktrees in `../trees/<branch>`". */
export function statedWorktreeDirectory(markdown: string): string | null {
  for (const line of linesOf(markdown)) {
    const match = LABELLED.exec(line) ?? IN_A_SENTENCE.exec(line);
    if (match === null || NEGATED.test(line.slice(0, match.index + match[0].length))) continue;
    const written = (match[1] ?? '').replace(/^["']|["'*]*[.,;]?$/g, '');
    const folder = written.replace(/\/(<[\w-]*(branch|name|task|feature)[\w-]*>)?\/?$/i, '');
    const isPlain = !/[{}$*]|\.(md|json|ya?ml|sh|toml)$/.test(folder) && !/^\.*$/.test(folder);
    const named = folder.replace(/<(project|repo)[\w-]*>/gi, '{.repo.Name}');
    if (isPlain && LOOKS_LIKE_A_FOLDER.test(written) && !named.includes('<')) return named;
  }
  return null;
}

async function readNotes(path: string): Promise<string> {
  const stats = await statIfExists(path);
  return stats?.isFile() && stats.size <= LARGEST_NOTES ? decodeSettingsText(await readFile(path)) : '';
}

async function isFreeForWorktrees(repo: Repository, folder: string): Promise<boolean> {
  // In a bare repository, `worktrees` is git's own.
  if (isWithin(repo.commonDir, folder)) return false;
  if (repo.isBare || !isWithin(repo.mainPath, folder)) return true;
  return (await listTrackedFiles(repo.mainPath, [folder])).length === 0;
}

/**
 * The pattern that puts a bare repository's worktrees beside its default branch's, and names them the same way.
 *
 *     proj/.bare   proj/main       ->  proj/<branch>
 *     proj.git     proj.git/main   ->  proj.git/<branch>
 *     proj.git     proj-main       ->  proj-<branch>
 */
export async function bareLayoutPattern(repo: Repository): Promise<string | null> {
  const home = await findBareMainWorktree(repo);
  if (home?.path.endsWith(home.branch)) {
    const prefix = relative(repo.mainPath, home.path).slice(0, -home.branch.length);
    // Braces and dollar signs in a folder's name would be read as a pattern's syntax.
    if (/^([^{}$]*[/._-])?$/.test(prefix)) return `{.repo.Main}/${prefix}{.branch}`;
  }
  const hasOwnFolder = repo.isBare && dirname(repo.commonDir) === repo.mainPath;
  const isHomeInside = home !== null && dirname(home.path) === repo.mainPath;
  return hasOwnFolder || isHomeInside ? '{.repo.Main}/{.branch}' : null;
}
