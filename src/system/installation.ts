import { join } from 'node:path';

/** The installed package. Every bundle that holds this file lies in its `dist`. */
export const packageRoot: string = import.meta.dirname.replace(/[\\/]dist$/, '');

/** How another program (a hook, tmux, an MCP client) runs this very wtx, whatever its PATH. */
export const selfCommand: readonly [string, string] = [process.execPath, join(packageRoot, 'bin/wtx.cjs')];
