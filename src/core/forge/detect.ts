import type { GitConfig } from '../../git/config.ts';
import { primaryRemote } from '../../git/remotes.ts';
import { badUsage } from '../../system/errors.ts';
import { abbreviateHome, userPath } from '../../system/user-directories.ts';
import type { Settings } from '../settings/schema/settings-schema.ts';

export const FORGE_WORDS = {
  github: { name: 'GitHub', noun: 'pull request', abbreviation: 'PR', sigil: '#' },
  gitlab: { name: 'GitLab', noun: 'merge request', abbreviation: 'MR', sigil: '!' },
} as const;

export type ForgeType = keyof typeof FORGE_WORDS;

export interface ForgeHost {
  type: ForgeType;
  /** As its web pages have it, even if the remote names an SSH alias of a public forge. */
  host: string;
  /** The root of the REST API, with no slash at the end. */
  apiUrl: string;
}

export interface ForgeSite extends ForgeHost {
  /** The git remote's name and URL. */
  remote: string;
  remoteUrl: string;
  owner: string;
  name: string;
}

interface DetectionScope {
  repo: { config: GitConfig };
  settings: Pick<Settings, 'forges'>;
}

export const PUBLIC_FORGES: readonly ForgeHost[] = [
  { type: 'github', host: 'github.com', apiUrl: 'https://api.github.com' },
  { type: 'gitlab', host: 'gitlab.com', apiUrl: 'https://gitlab.com/api/v4' },
];

const API_PATHS = { github: '/api/v3', gitlab: '/api/v4' };

/** The forge that the primary remote is on, or null. It never uses the network. */
export function detectForge({ repo, settings }: DetectionScope): ForgeSite | null {
  const remote = primaryRemote(repo.config);
  if (!remote?.address?.owner) return null;
  const { host, owner, name } = remote.address;
  const forge = forgeAt(host, settings.forges);
  if (forge === null) return null;
  const group = /^https?:/i.test(remote.url) ? withoutWebRoot(forge, owner) : owner;
  return { ...forge, remote: remote.name, remoteUrl: remote.url, owner: group, name };
}

/** GitLab can be installed in a folder of its host. Its web addresses then have that folder before the groups. */
export function withoutWebRoot({ apiUrl }: ForgeHost, path: string): string {
  const root = /^\/(.+\/)api\/v4$/.exec(new URL(apiUrl).pathname)?.[1] ?? '';
  return path.startsWith(root) ? path.slice(root.length) : path;
}

export function requireForge(project: DetectionScope): ForgeSite {
  const site = detectForge(project);
  if (site !== null) return site;
  const host = primaryRemote(project.repo.config)?.address?.host;
  if (host === undefined) {
    throw badUsage('no_forge', 'This repository has no remote on GitHub or GitLab.', {
      hint: 'Add one: git remote add origin <url>',
    });
  }
  throw badUsage('no_forge', `wtx does not know ${host} as a GitHub or GitLab host.`, {
    hint: howToNameForge(host),
  });
}

export function howToNameForge(host: string): string {
  const file = abbreviateHome(userPath('config', 'config.yaml'));
  return `If it runs GitHub or GitLab, name it in your own settings, ${file}: forges: {${host}: {type: github}} (or gitlab)`;
}

/** A host is never guessed from its name: knowing it is what lets a token go there. */
export function forgeAt(host: string, forges: Settings['forges']): ForgeHost | null {
  const entry = Object.entries(forges).find(([name]) => name.toLowerCase() === host)?.[1];
  const known = PUBLIC_FORGES.find((forge) => forge.host === host.replace(/^(www|ssh|altssh)\./, ''));
  if (entry === undefined) return known ?? null;
  const apiUrl =
    entry.api_url?.replace(/\/+$/, '') ?? known?.apiUrl ?? `https://${host}${API_PATHS[entry.type]}`;
  return PUBLIC_FORGES.find((forge) => forge.apiUrl === apiUrl) ?? { type: entry.type, host, apiUrl };
}

/** `#42` or `!15`. */
export function pullRequestLabel({ type }: Pick<ForgeHost, 'type'>, number: number): string {
  return `${FORGE_WORDS[type].sigil}${number}`;
}
