import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';

const DIRECTORIES = {
  config: ['XDG_CONFIG_HOME', '.config'],
  cache: ['XDG_CACHE_HOME', '.cache'],
  state: ['XDG_STATE_HOME', '.local/state'],
} as const;

/** A path in one of wtx's own folders of the user's, by the XDG rules. */
export function userPath(kind: keyof typeof DIRECTORIES, ...parts: string[]): string {
  return xdgPath(kind, 'wtx', ...parts);
}

/** The same for any program's folder. */
export function xdgPath(kind: keyof typeof DIRECTORIES, ...parts: string[]): string {
  const [variable, fallback] = DIRECTORIES[kind];
  const chosen = process.env[variable];
  return join(chosen && isAbsolute(chosen) ? chosen : join(homedir(), fallback), ...parts);
}

export function expandHome(path: string): string {
  return path === '~' || path.startsWith('~/') ? join(homedir(), path.slice(1)) : path;
}

export function abbreviateHome(path: string): string {
  const home = homedir();
  return `${path}/`.startsWith(`${home}/`) ? `~${path.slice(home.length)}` : path;
}
