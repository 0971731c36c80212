import { badUsage } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import type { Ui } from '../ui/ui.ts';
import type { Forge } from '../contracts/forge.ts';
import { parsePullRequestNumber } from './pull-request-reference.ts';
import type { PullRequest } from '../contracts/forge-pull-requests.ts';
import { FORGE_WORDS, pullRequestLabel } from './detect.ts';

const MOST_OFFERED = 200;

/** The request that `42`, `#42`, `!15` or a URL names. With no reference, the user picks an open one. */
export async function choosePullRequest(ui: Ui, forge: Forge, reference?: string): Promise<PullRequest> {
  const { site } = forge;
  if (reference !== undefined) return forge.requests.get(parsePullRequestNumber(reference, site));

  const { noun } = FORGE_WORDS[site.type];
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
