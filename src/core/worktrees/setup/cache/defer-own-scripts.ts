import { access, constants, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Variables } from '../../../../system/child-environment.ts';
import { withScratchFolder } from '../../../../system/scratch-folder.ts';
import type { InstallSite } from './recipe.ts';

/**
 * npm starts every script through its `script-shell`. This one passes over the project's own, and gives
 * a dependency's the shell and the settings that it would have had. `--ignore-scripts` would skip both kinds, and a
 * later `rebuild` treats optional and bundled packages differently from an install.
 */
const DEFERRING_SHELL = `#!/bin/sh
case "$WTX_OWN_PACKAGES" in *"
$(pwd -P)
"*) exit 0 ;; esac
shell=\${WTX_SCRIPT_SHELL:-sh}
unset npm_config_script_shell
[ -z "$WTX_SCRIPT_SHELL" ] || export npm_config_script_shell="$WTX_SCRIPT_SHELL"
exec "$shell" "$@"
`;

/** Lends the variables under which an install leaves out the scripts of `packageFolders`. */
export function withOwnScriptsDeferred<T>(
  { root }: InstallSite,
  { packageFolders, scriptShell }: { packageFolders: readonly string[]; scriptShell: string | null },
  install: (env: Variables) => Promise<T>,
): Promise<T> {
  return withScratchFolder(async (folder) => {
    const shell = join(folder, 'script-shell');
    await writeFile(shell, DEFERRING_SHELL, { mode: 0o700 });
    // This fails where the temporary folder is mounted `noexec`.
    await access(shell, constants.X_OK);
    return install({
      NPM_CONFIG_SCRIPT_SHELL: undefined,
      npm_config_script_shell: shell,
      WTX_SCRIPT_SHELL: scriptShell ?? '',
      WTX_OWN_PACKAGES: `\n${packageFolders.map((each) => join(root, each)).join('\n')}\n`,
    });
  });
}
