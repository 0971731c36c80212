import type { Variables } from '../system/child-environment.ts';

export type GitSetting = readonly [key: string, value: string];

/** A checkout's git directory, or that of one of its worktrees or submodules. */
const DOT_GIT = /[\\/]\.git($|[\\/](worktrees|modules)[\\/])/;

/** Variables, unlike `-c`, also reach the git that an agent starts. They follow any that are set already. */
export function withGitSettings(env: Variables, settings: readonly GitSetting[]): Variables {
  const first = Number(env.GIT_CONFIG_COUNT ?? process.env.GIT_CONFIG_COUNT) || 0;
  const pairs = settings.flatMap(([key, value], index): GitSetting[] => [
    [`GIT_CONFIG_KEY_${first + index}`, key],
    [`GIT_CONFIG_VALUE_${first + index}`, value],
  ]);
  return { ...env, ...Object.fromEntries(pairs), GIT_CONFIG_COUNT: String(first + settings.length) };
}

/**
 * Adds what git needs to start in a `.git` folder. `safe.bareRepository=explicit` guards against a bare repository
 * among checked-out files, where no folder can have that name, but git 2.39 refuses these too.
 */
export function allowingDotGit(cwd: string, env: Variables = {}): Variables {
  return DOT_GIT.test(cwd) ? withGitSettings(env, [['safe.bareRepository', 'all']]) : env;
}
