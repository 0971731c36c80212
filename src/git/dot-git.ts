import type { Variables } from '../system/child-environment.ts';

/** A checkout's git directory, or that of one of its worktrees or submodules. */
const DOT_GIT = /[\\/]\.git($|[\\/](worktrees|modules)[\\/])/;

/**
 * Adds what git needs to start in a `.git` folder. `safe.bareRepository=explicit` guards against a bare repository
 * among checked-out files, where no folder can have that name, but git 2.39 refuses these too.
 */
export function allowingDotGit(cwd: string, env: Variables = {}): Variables {
  if (!DOT_GIT.test(cwd)) return env;
  const count = Number(env.GIT_CONFIG_COUNT ?? process.env.GIT_CONFIG_COUNT) || 0;
  return {
    ...env,
    GIT_CONFIG_COUNT: String(count + 1),
    [`GIT_CONFIG_KEY_${count}`]: 'safe.bareRepository',
    [`GIT_CONFIG_VALUE_${count}`]: 'all',
  };
}
