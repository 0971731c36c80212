import { readStage } from '../../core/agents/index.ts';
import { detectForge, forgeWords, pullRequestLabel } from '../../core/forge/index.ts';
import type { Step } from '../../core/operations/index.ts';
import { hasCommitsBeyond } from '../../git/commits.ts';
import { singleLine } from '../../system/text.ts';
import { publishPullRequest } from '../open-pull-request/open-pull-request.ts';
import { hasUndeliveredCommit, readTicketOnce, type CommitContext, type CommitOptions } from './context.ts';

/** The step that opens or updates the branch's pull request, where the profile or a flag asks for one. */
export async function pullRequestSteps(context: CommitContext): Promise<Step[]> {
  const { project, worktree, options, journal } = context;
  const isWanted = project.settings.workflow.ship.open_pr === 'commit' || changesPullRequest(options);
  const site = detectForge(project);
  const shipsByPullRequest = worktree.shipping.method === 'pr';
  if (!shipsByPullRequest || worktree.isMainline || site === null) {
    const needs = 'ship.method pr, a feature branch and a remote on a known forge';
    if (options.draft || hasNames(options) || (isWanted && site === null && shipsByPullRequest))
      project.ui.warn(`No pull request is opened: that needs ${needs}.`);
    return [];
  }
  if (!isWanted) return [];
  // A missing token is better found out before the reviews are paid for.
  if (!project.dryRun) await project.services.forge(project);

  const step: Step = {
    name: 'request',
    title: `Open or update the ${forgeWords(site).noun}${site.forkOf?.(worktree.branch) ? ` in ${site.owner}/${site.name}` : ''}${describeNames(options)}`,
    isDone: async () => !hasUndeliveredCommit(context) && !(await isNeededAnyway(context)),
    run: async () => {
      const { branch, path, ticket } = worktree;
      const updatesTicket = journal.entries.made.some((made) => made.ticket === ticket);
      const known = updatesTicket ? await readTicketOnce(context) : undefined;
      const { reviewers, labels } = options;
      const wanted = { branch, path, ticket, known, draft: options.draft, reviewers, labels };
      const { request, status, link, added } = await publishPullRequest(project, wanted);
      const { number, url, draft } = request;
      context.link = link;
      context.delivery.request = {
        number,
        label: pullRequestLabel(site, number),
        url,
        draft,
        status,
        ...added,
      };
    },
  };
  return [step];
}

/** With no new commit, a branch that was pushed by hand still gets its pull request, and a flag still changes one. */
async function isNeededAnyway({ project, worktree, options }: CommitContext): Promise<boolean> {
  if (!changesPullRequest(options) && (await readStage(project.repo, worktree.branch)) === 'in_review')
    return false;
  return hasCommitsBeyond(worktree.path, 'HEAD', worktree.baseRefs);
}

function changesPullRequest(options: CommitOptions): boolean {
  return options.draft !== undefined || hasNames(options);
}

function hasNames({ reviewers = [], labels = [] }: CommitOptions): boolean {
  return reviewers.length + labels.length > 0;
}

function describeNames({ reviewers = [], labels = [] }: CommitOptions): string {
  const parts = Object.entries({ reviewers, labels }).flatMap(([kind, names]) =>
    names.length === 0 ? [] : `${kind}: ${names.join(', ')}`,
  );
  return parts.length === 0 ? '' : ` (${singleLine(parts.join('; '))})`;
}
