import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The installed package. Every bundle lies somewhere under its `dist`. */
export const packageRoot: string = dirname(fileURLToPath(import.meta.url)).replace(
  /[\\/]dist([\\/]library)?$/,
  '',
);

/** How another program (a hook, tmux, an MCP client) runs this very wtx, whatever its PATH. */
export const selfCommand: readonly [string, string] = [process.execPath, join(packageRoot, 'bin/wtx.cjs')];
