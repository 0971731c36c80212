// On Linux, Claude Code's sandbox mounts the null device on each protected name that a worktree lacks. Inside, that
// breaks `prettier --check .` and `git add -A`. Outside, it shows as an empty file, which stays if the agent is killed.
// An empty folder of the same name is protected just as well, and git and other tools pass over it.
import { lstat, mkdir, rm, rmdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { isEmptyAndReadOnly, SANDBOX_PLACEHOLDERS } from '../../../git/special-files.ts';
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
  await Promise.allSettled(paths.map((path) => mkdir(path, { recursive: true })));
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
  await Promise.allSettled(paths.map((path) => rmdir(path)));
  await Promise.allSettled([rmdir(join(cwd, '.claude'))]);
}

/** A branch can make `.claude` a link to any folder, and nothing is made or removed through that. */
async function placeholderPaths(cwd: string): Promise<string[]> {
  const isOwnFolder = (await unlessMissing(lstat(join(cwd, '.claude'))))?.isDirectory() ?? true;
  return [...SANDBOX_PLACEHOLDERS, '.claude/.cc-writes']
    .filter((name) => isOwnFolder || !name.startsWith('.claude/'))
    .map((name) => join(cwd, name));
}

/** A rule such as `Edit(./secrets)` gets a placeholder too, if that file is absent. */
function pathsDeniedByName({ restrictions, cwd }: RunRules): string[] {
  return restrictions
    .map(({ rule }) => parseRule(rule))
    .flatMap(({ tool, content }) => (tool === 'Edit' && content !== null ? content : []))
    .map((pattern) => resolve(cwd, pattern.replace(/\/\*\*$/, '')))
    .filter((path) => isWithin(cwd, path));
}
