import { badUsage } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import type { Forge } from '../contracts/forge.ts';
import type { Project } from '../project/project.ts';
import { parsePullRequestNumber } from './pull-request-reference.ts';
import type { PullRequest } from '../contracts/forge-pull-requests.ts';
import { pullRequestLabel, forgeWords } from './detect.ts';

const MOST_OFFERED = 200;

/** The request that `42`, `#42`, `!15` or a URL names. With no reference, the user picks an open one. */
export async function choosePullRequest(
  project: Project,
  forge: Forge,
  reference?: string,
): Promise<PullRequest> {
  const { ui } = project;
  const { site } = forge;
  if (reference !== undefined) return forge.requests.get(parsePullRequestNumber(project, reference, site));

  const { noun } = forgeWords(site);
  const open = await ui.track(`List open ${noun}s`, () => forge.requests.list({ limit: MOST_OFFERED }));
  if (open.length === 0) {
    throw badUsage('no_open_requests', `${site.owner}/${site.name} has no open ${noun}.`);
  }
  const choices = open.map((request) => {
    const notes = [request.author, request.branch, ...(request.draft ? ['draft'] : [])].join(', ');
    const label = singleLine(`${pullRequestLabel(site, request.number)} ${request.title} (${notes})`);
    return { label, value: request };
  });
  return ui.select({
    message: `Which ${noun}?`,
    details: ui.interactive ? [] : choices.map(({ label }) => label),
    flag: 'its number',
    choices,
    searchable: true,
  });
}
