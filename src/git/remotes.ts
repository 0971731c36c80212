import type { GitConfig } from './config.ts';

export interface Remote {
  name: string;
  /** As written. `git remote get-url` would apply `insteadOf`, and hide which forge it is. */
  url: string;
  /** Null for a remote that is a local path. */
  address: RemoteAddress | null;
}

export interface RemoteAddress {
  /** Without a user or port. */
  host: string;
  /** Everything before the name: GitLab's groups nest. */
  owner: string;
  name: string;
}

export function listRemotes(config: GitConfig): Remote[] {
  return [...config].flatMap(([key, url]) => {
    const name = /^remote\.(.+)\.url$/.exec(key)?.[1];
    return name === undefined ? [] : [{ name, url, address: parseRemoteUrl(url) }];
  });
}

/** The remote that the clone is named after. For where work comes from and goes to, see remote-roles.ts. */
export function originRemote(config: GitConfig): Remote | null {
  const remotes = listRemotes(config);
  return remotes.find((remote) => remote.name === 'origin') ?? remotes[0] ?? null;
}

/** False in a single-branch clone, and wherever the remote's last refspec is not the usual one. */
export function tracksEveryBranch(config: GitConfig, remote: string): boolean {
  return config.get(`remote.${remote}.fetch`)?.endsWith(`refs/heads/*:refs/remotes/${remote}/*`) === true;
}

export function parseRemoteUrl(url: string): RemoteAddress | null {
  const match = url.includes('://')
    ? /^(?!file:)[a-z+]+:\/\/(?:[^/]*@)?([^/:]+)(?::\d*)?\/(.+)$/i.exec(url)
    : /^(?:[^/@]+@)?([^/:]+):(.+)$/.exec(url);
  const [, host, path] = match ?? [];
  const parts = (path ?? '').split('/').filter((part) => part !== '');
  const name = parts.pop()?.replace(/\.git$/, '');
  return host && name ? { host: host.toLowerCase(), owner: parts.join('/'), name } : null;
}

/** A branch on a remote. */
export interface Upstream {
  remote: string;
  branch: string;
}
