import { hasCommitsBeyond } from '../../git/commits.ts';
import { detectForge, pullRequestLabel, forgeWords } from '../../core/forge/detect.ts';
import type { Step } from '../../core/operations/steps.ts';
import { publishPullRequest } from '../open-pull-request/open-pull-request.ts';
import { readStage } from '../../core/agents/task.ts';
import { readTicketOnce, type CommitContext } from './context.ts';

export interface CommitPullRequest {
  number: number;
  label: string;
  url: string;
  draft: boolean;
  status: 'opened' | 'updated';
}

/** The step that opens or updates the branch's request, where the profile or `--draft` asks for one. */
export async function pullRequestSteps(
  session: CommitContext,
  delivered: { request: CommitPullRequest | null },
  expectsCommit: boolean,
): Promise<Step<object>[]> {
  const { project, place, options, journal } = session;
  const isWanted = project.settings.workflow.ship.open_pr === 'commit' || options.draft !== undefined;
  const site = detectForge(project);
  if (place.shipping.method !== 'pr' || place.isMainline || site === null) {
    if (options.draft || (isWanted && site === null && place.shipping.method === 'pr')) {
      project.ui.warn(
        'No request is opened: that takes ship.method pr, a feature branch and a remote on a known forge.',
      );
    }
    return [];
  }
  if (!isWanted) return [];
  // A missing token is better found out before the reviews are paid for.
  if (!project.dryRun) await project.services.forge(project);

  const step: Step<object> = {
    name: 'request',
    title: `Open or update the ${forgeWords(site).noun}`,
    isDone: async () =>
      !expectsCommit && journal.entries.made.length === 0 && !(await needsPullRequestAnyway(session)),
    run: async () => {
      const { branch, path, ticket } = place;
      const known = journal.entries.made.some((made) => made.ticket === ticket)
        ? await readTicketOnce(session)
        : undefined;
      const { request, status, link } = await publishPullRequest(project, {
        branch,
        path,
        ticket,
        known,
        draft: options.draft,
      });
      session.link = link;
      const { number, url, draft } = request;
      delivered.request = { number, label: pullRequestLabel(site, number), url, draft, status };
    },
  };
  return [step];
}

/** With no new commit, a branch that was pushed by hand still gets its request, and `--draft` still changes one. */
async function needsPullRequestAnyway({ project, place, options }: CommitContext): Promise<boolean> {
  if (options.draft === undefined && (await readStage(project.repo, place.branch)) === 'in_review')
    return false;
  return hasCommitsBeyond(place.path, 'HEAD', place.baseRefs);
}
