// Git's hooks, for a change that wtx makes with plumbing, which runs none by itself.
import { existsSync } from 'node:fs';
import { access, constants } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { Variables } from '../system/child-environment.ts';
import { runJob, type JobResult } from '../system/process.ts';
import { withScratchFolder } from '../system/scratch-folder.ts';
import { writeText } from '../system/files.ts';
import { expandHome } from '../system/user-directories.ts';
import { isSettingOn, readGitConfig, type GitConfig } from './config.ts';
import type { Repository } from './repository.ts';

export interface HookPlace {
  repo: Pick<Repository, 'commonDir'>;
  path: string;
  /** As `readConfigOfWorktree` gives it. */
  config: GitConfig;
  env: Variables;
  isOff?: boolean;
}

/** It starts git only where the settings can differ from one worktree to the next. */
export async function readConfigOfWorktree({ config }: Repository, path: string): Promise<GitConfig> {
  const mayDiffer =
    isSettingOn(config, 'extensions.worktreeconfig') ||
    [...config.keys()].some((key) => /^includeif\.(onbranch|gitdir)\b/.test(key));
  return mayDiffer ? readGitConfig(path) : config;
}

/** It starts no process. */
export async function hasGitHook(place: HookPlace, name: string): Promise<boolean> {
  if (place.isOff) return false;
  if (hasHooksInConfig(place.config)) return true;
  // Most hooks are absent, and looking is far cheaper than an exception.
  if (!existsSync(hookFile(place, name))) return false;
  return access(hookFile(place, name), constants.X_OK).then(
    () => true,
    () => false,
  );
}

/** Null if there is no such hook. */
export async function runGitHook(
  place: HookPlace,
  name: string,
  args: readonly string[],
  input?: string,
): Promise<JobResult | null> {
  if (!(await hasGitHook(place, name))) return null;
  const job = { cwd: place.path, env: place.env };
  const throughGit = (...flags: string[]): Promise<JobResult> =>
    runJob('git', ['hook', 'run', '--ignore-missing', ...flags, name, '--', ...args], job);
  if (input === undefined) return throughGit();
  // Git 2.39 cannot give a hook any input. A git that reads hooks from its settings can.
  if (!hasHooksInConfig(place.config)) return runJob(hookFile(place, name), args, { ...job, input });
  return withScratchFolder(async (folder) => {
    await writeText(join(folder, 'input'), input);
    return throughGit(`--to-stdin=${join(folder, 'input')}`);
  });
}

function hookFile({ repo, path, config }: HookPlace, name: string): string {
  const folder = config.get('core.hookspath');
  return folder === undefined ? join(repo.commonDir, 'hooks', name) : resolve(path, expandHome(folder), name);
}

export function hasHooksInConfig(config: GitConfig): boolean {
  return [...config.keys()].some((key) => /^hook\..+\.event$/.test(key));
}
