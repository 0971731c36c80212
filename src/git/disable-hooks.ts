import type { Variables } from '../system/child-environment.ts';
import { withGitSettings, type GitSetting } from './config-variables.ts';
import type { GitConfig } from './config.ts';

/** A relative `core.hooksPath` or `core.fsmonitor` names a program of whichever branch is checked out. */
const NO_HOOKS: readonly GitSetting[] = [
  ['core.hooksPath', '/dev/null'],
  ['core.fsmonitor', 'false'],
];
const INTERNAL_CHECKOUT: readonly GitSetting[] = [
  ...NO_HOOKS,
  ['core.sparseCheckout', 'false'],
  ['submodule.recurse', 'false'],
];

/** Flags that turn hooks off and change nothing else, for git's work in a worktree of the user's. */
export const NO_HOOK_FLAGS: readonly string[] = NO_HOOKS.flatMap(([key, value]) => ['-c', `${key}=${value}`]);

/** `NO_HOOK_FLAGS` as variables. */
export function hooksTurnedOff(): Variables {
  return overridingConfig(NO_HOOKS);
}

/** Variables under which git runs no hook, enters no submodule, and checks out every file. */
export function withoutHooks(): Variables {
  return overridingConfig(INTERNAL_CHECKOUT);
}

/**
 * Variables under which nothing that a branch holds can run or lead elsewhere. Besides the above, the drivers that
 * its `.gitattributes` could call are off, and a link is checked out as a plain file that holds its target's name.
 */
export function withoutBranchCode(config: GitConfig): Variables {
  const drivers = [...config.keys()].flatMap((key): GitSetting[] => {
    if (/^filter\..+\.(clean|smudge|process)$/.test(key)) return [[key, '']];
    return /^(filter\..+\.required|merge\..+\.driver)$/.test(key) ? [[key, 'false']] : [];
  });
  return overridingConfig([...INTERNAL_CHECKOUT, ['core.symlinks', 'false'], ...drivers]);
}

function overridingConfig(settings: readonly GitSetting[]): Variables {
  // An outer `git -c` leaves this behind, and it would win.
  return withGitSettings({ GIT_CONFIG_PARAMETERS: undefined }, settings);
}
