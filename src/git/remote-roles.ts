// Which remote has the base and the pull requests, and which one gets the pushes. They differ in a clone of a fork.
import { listRemotes, originRemote, type Remote, type Upstream } from './remotes.ts';
import type { Repository } from './repository.ts';

export type RemoteScope = Pick<Repository, 'config' | 'chosenRemotes'>;

/** Where `gh repo set-default` and glab note their choice, under `remote.<name>`. */
const CLIENT_KEYS = {
  base: ['gh-resolved', 'glab-resolved-base', 'glab-resolved'],
  head: ['glab-resolved-head', 'glab-resolved'],
};
/** The names that gh and glab prefer to `origin`. */
const USUAL_BASE_NAMES = ['upstream', 'github', 'gitlab'];
const MAINLINE = /^(main|master|trunk)$/;

/** The remote that has the base branch and the pull requests. A remote's name counts only on origin's own host. */
export function baseRemote(repo: RemoteScope): Remote | null {
  const remotes = listRemotes(repo.config);
  const origin = originRemote(repo.config);
  if (origin === null || remotes.length === 1) return origin;
  const named = (name: string): Remote | undefined => remotes.find((each) => each.name === name);
  const isProject = (remote?: Remote): boolean =>
    Boolean(remote?.address && isOnSameHost(remote, origin) && !isSameRepository(remote, origin));
  return chosenBaseRemote(repo) ?? USUAL_BASE_NAMES.map(named).find(isProject) ?? origin;
}

/** The base remote if the user has chosen one, in wtx's settings or with gh or glab. */
export function chosenBaseRemote(repo: RemoteScope): Remote | undefined {
  const bySetting = listRemotes(repo.config).find(({ name }) => name === repo.chosenRemotes?.base);
  return bySetting ?? chosenByClient(repo, 'base');
}

/**
 * The remote that a branch is pushed to, or with no branch, that a new one would be. Unless a setting names it, it is
 * on the host of the base remote, since no pull request can come from anywhere else.
 */
export function pushRemote(repo: RemoteScope, branch?: string): Remote | null {
  const base = baseRemote(repo);
  if (base === null || listRemotes(repo.config).length === 1) return base;
  const isUsable = (remote?: Remote | null): boolean =>
    Boolean(remote && (remote.name === repo.chosenRemotes?.push || isOnSameHost(remote, base)));
  const candidates = [
    ...namedPushRemotes(repo, branch),
    chosenByClient(repo, 'head'),
    originRemote(repo.config),
  ];
  return candidates.find(isUsable) ?? base;
}

/** The remotes that the settings and git's config name for a branch's pushes, the strongest first. */
export function namedPushRemotes({ config, chosenRemotes }: RemoteScope, branch?: string): Remote[] {
  const ofBranch = (key: string): string | undefined => branch && config.get(`branch.${branch}.${key}`);
  // A branch made with `git branch a upstream/main` is no copy of a branch there. A fork's `main` is the fork's to push.
  const tracksNamesake = ofBranch('merge') === `refs/heads/${branch ?? ''}` && !MAINLINE.test(branch ?? '');
  const names = [
    ofBranch('pushremote'),
    chosenRemotes?.push,
    config.get('remote.pushdefault'),
    tracksNamesake ? ofBranch('remote') : undefined,
  ];
  const remotes = listRemotes(config);
  // gh writes a URL into a branch's keys.
  return names.flatMap((name) => remotes.find((each) => [each.name, each.url].includes(name ?? '')) ?? []);
}

/** The names of the remotes that work comes from and goes to, each once: the base remote last. */
export function workingRemotes(repo: RemoteScope, branch?: string): string[] {
  return [...new Set([pushRemote(repo, branch), baseRemote(repo)].flatMap((remote) => remote?.name ?? []))];
}

/** Where a base's newer commits come from: a third remote that it tracks, else its namesake on the base remote. */
export function upstreamOf(repo: RemoteScope, branch: string): Upstream | null {
  const { config } = repo;
  const remote = config.get(`branch.${branch}.remote`);
  if (remote !== undefined && remote !== originRemote(config)?.name && config.has(`remote.${remote}.url`)) {
    const tracked = /^refs\/heads\/(.+)/.exec(config.get(`branch.${branch}.merge`) ?? '')?.[1];
    // A branch made with `git branch a upstream/main` tracks main, and is still not a copy of it.
    const isCopy = tracked === branch || [tracked, branch].every((name) => MAINLINE.test(name ?? ''));
    const isForksMainline = MAINLINE.test(branch) && remote === pushRemote(repo)?.name;
    if (tracked !== undefined && isCopy && !isForksMainline) return { remote, branch: tracked };
  }
  const base = baseRemote(repo);
  return base && { remote: base.name, branch };
}

function isSameRepository(one: Remote, other: Remote): boolean {
  return isOnSameHost(one, other) && pathOf(one) === pathOf(other);
}

/** A value is the role, for the remote that has the key, or it names a repository: `owner/name` or `base:owner/name`. */
function chosenByClient({ config }: RemoteScope, role: keyof typeof CLIENT_KEYS): Remote | undefined {
  const remotes = listRemotes(config);
  const choices = remotes.flatMap((remote) =>
    CLIENT_KEYS[role].flatMap((key) => {
      const value = config.get(`remote.${remote.name}.${key}`)?.toLowerCase();
      if (value === role) return remote;
      const [, prefix = 'base', path] = /^(?:(base|head):)?(.+\/.+)$/.exec(value ?? '') ?? [];
      if (prefix !== role) return [];
      return remotes.find((each) => isOnSameHost(each, remote) && pathOf(each) === path) ?? [];
    }),
  );
  return choices[0];
}

function pathOf({ address, url }: Remote): string {
  return address ? `${address.owner}/${address.name}`.toLowerCase() : url;
}

/** Local paths count as one host. */
function isOnSameHost(one: Remote, other: Remote): boolean {
  const hostOf = ({ address }: Remote): string | undefined =>
    address?.host.replace(/^(www|ssh|altssh)\./, '');
  return hostOf(one) === hostOf(other);
}
