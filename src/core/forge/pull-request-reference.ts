import { badUsage } from '../../system/errors.ts';
import { sameName, singleLine } from '../../system/text.ts';
import type { Forge, ForgeSite, PullRequest } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';
import {
  forgeDefinitions,
  forgeWords,
  pullRequestLabel,
  repositoryAddress,
  repositoryPath,
  withoutWebRoot,
  type KnownForges,
} from './detect.ts';

/** Nine digits always fit the 32 bits that GraphQL gives a number. */
const NUMBER = /^[#!]?([1-9]\d{0,8})$/;

/** Tells `42`, `#42`, `!15` and a URL from a branch, a ticket or a path. */
export function looksLikePullRequest(text: string): boolean {
  return NUMBER.test(text.trim()) || /^https?:\/\//i.test(text.trim());
}

/** The number that the text names. A URL must be of this repository, or its number would mean another pull request. */
export function parsePullRequestNumber(
  project: Pick<Project, 'services'>,
  text: string,
  site: ForgeSite,
): number {
  const number = NUMBER.exec(text.trim())?.[1];
  if (number !== undefined) return Number(number);

  const { noun, sigil } = forgeWords(site);
  const paths = forgeDefinitions(project).flatMap(({ pullRequestPaths }) => pullRequestPaths);
  const inUrl = numberInUrl(text, site, { noun, paths });
  if (inUrl !== null) return inUrl;
  throw badUsage('bad_request_reference', `"${singleLine(text)}" does not name a ${noun}.`, {
    hint: `Give its number, such as 42 or '${sigil}42', or its URL.`,
  });
}

/** The number in `#42` or in an issue's URL, which must be of this repository too. */
export function issueNumberIn(project: KnownForges, text: string, site: ForgeSite): number | null {
  if (text.startsWith('#') && NUMBER.test(text)) return Number(text.slice(1));
  const paths = forgeDefinitions(project).flatMap(({ issues }) => issues?.paths ?? []);
  return numberInUrl(text, site, { noun: 'issue', paths });
}

/** `paths` are those of every forge, so that an error can name the other repository. */
function numberInUrl(
  text: string,
  site: ForgeSite,
  { noun, paths }: { noun: string; paths: string[] },
): number | null {
  const repository = String.raw`^https?://(?:www\.)?([^/:]+)(?::\d+)?/(.+?)`;
  const page = new RegExp(String.raw`${repository}/(?:${paths.join('|')})/([1-9]\d{0,8})(?:[/?#.]|$)`, 'i');
  const [, host, path, number] = page.exec(text.trim()) ?? [];
  if (host === undefined || path === undefined) return null;
  const hosts = [site.host, new URL(site.apiUrl).hostname];
  if (hosts.includes(host.toLowerCase()) && sameName(withoutWebRoot(site, path), repositoryPath(site)))
    return Number(number);
  const theirs = singleLine(`${host}/${path}`);
  throw badUsage(
    'other_repository',
    `That ${noun} is in ${theirs}, and this is ${repositoryAddress(site)}.`,
    {
      hint: `Run the same command in a clone of ${theirs}.`,
    },
  );
}

const MAX_OFFERED = 200;

/** The pull request that `42`, `#42`, `!15` or a URL names. With no reference, the user picks an open one. */
export async function choosePullRequest(
  project: Project,
  forge: Forge,
  reference?: string,
): Promise<PullRequest> {
  const { ui } = project;
  const { site } = forge;
  if (reference !== undefined) return forge.requests.get(parsePullRequestNumber(project, reference, site));

  const { noun } = forgeWords(site);
  const open = await ui.track(`List open ${noun}s`, () => forge.requests.list({ limit: MAX_OFFERED }));
  if (open.length === 0) throw badUsage('no_open_requests', `${repositoryPath(site)} has no open ${noun}.`);
  const choices = open.map((request) => {
    const notes = [request.author, request.branch, ...(request.draft ? ['draft'] : [])].join(', ');
    const label = singleLine(`${pullRequestLabel(site, request.number)} ${request.title} (${notes})`);
    return { label, value: request };
  });
  const details = ui.interactive ? [] : choices.map(({ label }) => label);
  return ui.select({ message: `Which ${noun}?`, details, flag: 'its number', choices, searchable: true });
}
