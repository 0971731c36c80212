import { commitsOnlyIn } from '../../git/commits.ts';
import { branchRef } from '../../git/refs.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { singleLine } from '../../system/text.ts';
import type { Forge } from '../../core/contracts/forge.ts';
import type { PullRequest } from '../../core/contracts/forge-pull-requests.ts';
import { pullRequestLabel, forgeWords } from '../../core/forge/detect.ts';
import type { Project } from '../../core/project/project.ts';
import { describeReview, readLastReview } from '../../core/review/summary.ts';
import { tryReadTicket, writeToTicket } from '../../core/tickets/read-and-write.ts';
import type { Ticket } from '../../core/contracts/tracker.ts';
import type { TicketLink } from '../../core/contracts/ticket-writes.ts';
import { baseRefNames } from '../../core/branches/base-branch.ts';
import { readBranchRecord } from '../../core/branches/record.ts';
import { readPlan } from '../../core/agents/plan.ts';
import { enterStage, readTask } from '../../core/agents/task.ts';
import { chooseTargetBranch } from './target-branch.ts';
import { withSections, type DescriptionSections } from '../../core/forge/description-sections.ts';
import { titleForBranch } from './title.ts';

export interface PublishPullRequestOptions {
  /** It has to be pushed already. */
  branch: string;
  /** The branch's worktree, which holds the plan. */
  path: string | null;
  ticket: string | null;
  /** Each of these three also changes an open request. Left out, an open request keeps what it has. */
  title?: string;
  draft?: boolean;
  base?: string;
  /** From a caller that deals with the tracker itself: the ticket as it read it. It then writes the `link` too. */
  known?: Ticket | null;
}

export interface PublishedPullRequest {
  request: PullRequest;
  status: 'opened' | 'updated';
  /** Null if the ticket has it already. */
  link: TicketLink | null;
}

/** Leaves room in a description, of which GitHub takes 65,536 characters. */
const LONGEST_PLAN = 30_000;

/** Opens the branch's request or brings it up to date, and links it on the ticket. Safe to repeat. Not for a dry run. */
export async function publishPullRequest(
  project: Project,
  wish: PublishPullRequestOptions,
): Promise<PublishedPullRequest> {
  const forge = await project.services.forge(project);
  const [found, ticket] = await Promise.all([
    forge.requests.find(wish.branch),
    wish.ticket === null || wish.known !== undefined
      ? (wish.known ?? null)
      : tryReadTicket(project, wish.ticket),
  ]);
  const sections = await sectionsFor(project, wish, ticket);
  const isOpen = found?.state === 'open';
  const request = isOpen
    ? await forge.requests.update(found.number, {
        title: wish.title,
        draft: wish.draft,
        base: wish.base,
        body: withSections(found.body, sections),
      })
    : await createPullRequest(project, forge, wish, {
        mergedHead: found?.state === 'merged' ? found.head : undefined,
        title: ticket?.title,
        body: withSections('', sections),
      });

  const label = `${forgeWords(forge.site).abbreviation} ${pullRequestLabel(forge.site, request.number)}`;
  const isLinked = ticket?.links.some(({ url }) => url === request.url);
  const link = isLinked ? null : { url: request.url, title: `${label}: ${request.title}` };
  if (link && wish.ticket !== null && wish.known === undefined)
    await writeToTicket(project, wish.ticket, { links: [link] });
  await enterStage(project.repo, wish.branch, 'in_review');
  return { request, status: isOpen ? 'updated' : 'opened', link };
}

/** Writes some of wtx's sections into a request's description, whatever state the request is in. */
export async function updatePullRequestDescription(
  forge: Forge,
  number: number,
  sections: DescriptionSections,
): Promise<PullRequest> {
  const { body } = await forge.requests.get(number);
  return forge.requests.update(number, { body: withSections(body, sections) });
}

async function createPullRequest(
  project: Project,
  forge: Forge,
  { branch, ticket, draft, ...wish }: PublishPullRequestOptions,
  known: { title?: string; body: string; mergedHead?: string },
): Promise<PullRequest> {
  const { repo } = project;
  const base = wish.base ?? (await chooseTargetBranch(project, branch, forge));
  const record = await readBranchRecord(repo, branch);
  const [commits, task] = await Promise.all([
    commitsOnlyIn(repo.commonDir, branchRef(branch), [
      ...baseRefNames(repo, base, [record]),
      ...(record ? [record.forkCommit ?? record.startCommit].filter((commit) => commit !== '') : []),
      ...(known.mergedHead === undefined ? [] : [known.mergedHead]),
    ]),
    readTask(repo, branch),
  ]);
  const title =
    wish.title ?? titleForBranch({ branch, ticket, commits, title: known.title ?? task?.title ?? null });
  return forge.requests.open({ branch, base, title, draft, body: known.body });
}

/** What cannot be had now, such as the ticket while offline, is left out and so stays as it was. */
async function sectionsFor(
  project: Project,
  wish: PublishPullRequestOptions,
  ticket: Ticket | null,
): Promise<DescriptionSections> {
  const [plan, last] = await Promise.all([
    wish.path === null ? null : readPlan(wish.path),
    readLastReview(project.repo, wish.branch),
  ]);
  const sections = {
    ...(ticket && { ticket: ticketLine(ticket) }),
    ...(plan && { plan: `## Plan\n\n${truncatePlan(plan.markdown)}` }),
    ...(last && { review: `**Review** of ${last.commit.slice(0, 7)}: ${describeReview(last.review)}` }),
  };
  // Hidden here and not only on the way out, so that a section's fingerprint is of what the forge gets.
  return Object.fromEntries(Object.entries(sections).map(([name, text]) => [name, hideSecrets(text)]));
}

function ticketLine({ id, title, url }: Ticket): string {
  return `**Ticket:** ${url === null ? id : `[${id}](${url})`} ${singleLine(title)}`;
}

function truncatePlan(markdown: string): string {
  return markdown.length <= LONGEST_PLAN ? markdown : `${markdown.slice(0, LONGEST_PLAN)}\n\n(Cut short.)`;
}
