import { baseRemote, pushRemote, type RemoteScope } from '../../git/remote-roles.ts';
import { listRemotes, type Remote } from '../../git/remotes.ts';
import { badUsage } from '../../system/errors.ts';
import { sameName } from '../../system/text.ts';
import { abbreviateHome, userPath } from '../../system/user-directories.ts';
import type {
  DetectedForge,
  ForgeDefinition,
  ForgeHost,
  ForgeSite,
  ForgeWords,
  RepositoryName,
} from '../contracts/index.ts';
import type { Project, Services } from '../project/index.ts';

export interface KnownForges {
  services: Pick<Services, 'definitions'>;
}

interface DetectionScope extends KnownForges, Pick<Project, 'settings'> {
  repo: RemoteScope;
}

/** The forge that the base remote is on, or null. It never uses the network. */
export function detectForge(project: DetectionScope): DetectedForge | null {
  const remote = baseRemote(project.repo);
  if (!remote?.address?.owner) return null;
  const forge = forgeAt(project, remote.address.host);
  const ours = forge && repositoryAt(forge, remote);
  if (forge === null || ours === null) return null;
  const site = { ...forge, remote: remote.name, remoteUrl: remote.url, ...ours };
  if (listRemotes(project.repo.config).length === 1) return site;

  const forkOf = (branch: string): RepositoryName | null => {
    const pushedTo = repositoryAt(forge, pushRemote(project.repo, branch) ?? remote);
    return pushedTo && !sameName(repositoryPath(pushedTo), repositoryPath(ours)) ? pushedTo : null;
  };
  return { ...site, forkOf };
}

function repositoryAt(forge: ForgeHost, { url, address }: Remote): RepositoryName | null {
  if (!address?.owner) return null;
  return {
    owner: /^https?:/i.test(url) ? withoutWebRoot(forge, address.owner) : address.owner,
    name: address.name,
  };
}

export function requireForge(project: DetectionScope): DetectedForge {
  const site = detectForge(project);
  if (site !== null) return site;
  const host = baseRemote(project.repo)?.address?.host;
  if (host === undefined) {
    throw badUsage('no_forge', `This repository has no remote on ${forgeNames(project)}.`, {
      hint: 'Add one: git remote add origin <url>',
    });
  }
  throw badUsage('no_forge', `wtx does not know ${host} as a ${forgeNames(project)} host.`, {
    hint: howToNameForge(project, host),
  });
}

export function howToNameForge(project: KnownForges, host: string): string {
  const file = abbreviateHome(userPath('config', 'config.yaml'));
  const [first = '', ...others] = forgeDefinitions(project).map(({ name }) => name);
  return `If it runs ${forgeNames(project)}, name it in your own settings, ${file}: forges: {${host}: {type: ${first}}} (or ${others.join(', ')})`;
}

/** A host is never guessed from its name: knowing it is what lets a token go there. */
export function forgeAt(project: KnownForges & Pick<Project, 'settings'>, address: string): ForgeHost | null {
  const forge = recogniseHost(project, address);
  if (forge?.definition.token.ownVariable === undefined) return forge;
  const listed = Object.keys(project.settings.forges)
    .flatMap((key) => recogniseHost(project, key.toLowerCase()) ?? [])
    .filter(({ definition }) => definition.token === forge.definition.token);
  return {
    ...forge,
    isOnlyListed: listed.length > 0 && listed.every(({ apiUrl }) => apiUrl === forge.apiUrl),
  };
}

function recogniseHost(project: KnownForges & Pick<Project, 'settings'>, address: string): ForgeHost | null {
  // A key of `forges` may have the web server's port, which an SSH remote does not show.
  const withoutPort = (name: string): string => name.toLowerCase().replace(/:\d+$/, '');
  const host = withoutPort(address);
  const listed = Object.entries(project.settings.forges);
  const [key, entry] = listed.find(([name]) => name.toLowerCase() === address) ??
    listed.find(([name]) => withoutPort(name) === host) ?? [host];
  const hosted = publicForges(project);
  const known = hosted.find((forge) => forge.host === host.replace(/^(www|ssh|altssh)\./, ''));
  if (entry === undefined) return known ?? null;
  const definition = forgeDefinitions(project).find(({ name }) => name === entry.type);
  if (definition === undefined) return null;
  const apiUrl =
    entry.api_url?.replace(/\/+$/, '') ??
    known?.apiUrl ??
    definition.apiUrlOf?.(host) ??
    `https://${key.toLowerCase()}${definition.apiPath}`;
  return hosted.find((forge) => forge.apiUrl === apiUrl) ?? { definition, type: entry.type, host, apiUrl };
}

export function publicForges(project: KnownForges): ForgeHost[] {
  return forgeDefinitions(project).flatMap((definition) =>
    definition.publicHost ? { definition, type: definition.name, ...definition.publicHost } : [],
  );
}

export function forgeDefinitions({ services }: KnownForges): readonly ForgeDefinition[] {
  return services.definitions?.forges ?? [];
}

/** The web addresses of a forge that is installed in a folder of its host have that folder before the owner. */
export function withoutWebRoot({ definition, apiUrl }: ForgeHost | ForgeSite, path: string): string {
  const root = definition?.webRoot?.(apiUrl) ?? '';
  return path.startsWith(root) ? path.slice(root.length) : path;
}

/** Such as `acme/shop`. */
export function repositoryPath({ owner, name }: RepositoryName): string {
  return `${owner}/${name}`;
}

/** Such as `github.com/acme/shop`. */
export function repositoryAddress(site: ForgeSite): string {
  return `${site.host}/${repositoryPath(site)}`;
}

/** The remote that a branch is pushed to. In a clone of a fork, that is not the one that has the pull requests. */
export function pushRemoteName(repo: RemoteScope, site: ForgeSite, branch: string): string {
  return pushRemote(repo, branch)?.name ?? site.remote;
}

export function forgeWords({ definition }: ForgeSite): ForgeWords {
  return definition?.words ?? { noun: 'pull request', abbreviation: 'PR', sigil: '#' };
}

/** `#42` or `!15`. */
export function pullRequestLabel(site: ForgeSite, number: number): string {
  return `${forgeWords(site).sigil}${number}`;
}

function forgeNames(project: KnownForges): string {
  const names = forgeDefinitions(project).map(({ displayName }) => displayName);
  return new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(names);
}
