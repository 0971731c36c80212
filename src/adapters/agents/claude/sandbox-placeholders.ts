// On Linux, Claude Code's sandbox mounts the null device on each protected name that a worktree lacks. Inside, that
// breaks `prettier --check .` and `git add -A`. Outside, it shows as an empty file, which stays if the agent is killed.
// An empty folder of the same name is protected just as well, and git and other tools pass over it.
import { lstat, mkdir, rm, rmdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import {
  isEmptyAndReadOnly,
  isPlaceholderFolder,
  PLACEHOLDER_FOLDER_MODE,
  SANDBOX_PLACEHOLDERS,
} from '../../../git/special-files.ts';
import { isWithin, unlessMissing } from '../../../system/files.ts';
import { parseRule } from './rules/restrictions.ts';
import type { RunRules } from './rules/rules.ts';

/** Calls `run` with an empty folder on each of the sandbox's protected names, and leaves no placeholder behind. */
export async function withPlaceholderFolders<T>(rules: RunRules, run: () => Promise<T>): Promise<T> {
  if (process.platform !== 'linux') return run();
  const { cwd } = rules;
  await removePlaceholders(cwd, pathsDeniedByName(rules));
  const paths = await placeholderPaths(cwd);
  // A name that is taken needs no folder.
  await Promise.allSettled(
    paths.map((path) => mkdir(path, { recursive: true, mode: PLACEHOLDER_FOLDER_MODE })),
  );
  try {
    return await run();
  } finally {
    await removePlaceholders(cwd, pathsDeniedByName(rules));
  }
}

/** Also clears up after a run that was killed. Only what is empty can go. */
export async function removePlaceholders(cwd: string, others: readonly string[] = []): Promise<void> {
  const paths = await placeholderPaths(cwd);
  const files = [...paths, ...others].filter(isEmptyAndReadOnly);
  await Promise.allSettled(files.map((path) => rm(path)));
  await Promise.allSettled(paths.filter(isPlaceholderFolder).map((path) => rmdir(path)));
  if (!(await hasOwnClaudeFolder(cwd))) return;
  // Claude Code makes the first of these for itself.
  for (const name of ['.claude/.cc-writes', '.claude']) await Promise.allSettled([rmdir(join(cwd, name))]);
}

async function placeholderPaths(cwd: string): Promise<string[]> {
  const isOwnFolder = await hasOwnClaudeFolder(cwd);
  return SANDBOX_PLACEHOLDERS.filter((name) => isOwnFolder || !name.startsWith('.claude/')).map((name) =>
    join(cwd, name),
  );
}

/** A branch can make `.claude` a link to any folder, and nothing is made or removed through that. */
async function hasOwnClaudeFolder(cwd: string): Promise<boolean> {
  return (await unlessMissing(lstat(join(cwd, '.claude'))))?.isDirectory() ?? true;
}

/** A rule such as `Edit(./secrets)` gets a placeholder too, if that file is absent. */
function pathsDeniedByName({ restrictions, cwd }: RunRules): string[] {
  return restrictions
    .map(({ rule }) => parseRule(rule))
    .flatMap(({ tool, content }) => (tool === 'Edit' && content !== null ? content : []))
    .map((pattern) => resolve(cwd, pattern.replace(/\/\*\*$/, '')))
    .filter((path) => isWithin(cwd, path));
}
