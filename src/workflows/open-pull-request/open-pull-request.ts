import { enterStage, readPlan, readTask } from '../../core/agents/index.ts';
import {
  baseBranch,
  baseRefNames,
  readBranchRecord,
  withIntegrationStatus,
} from '../../core/branches/index.ts';
import type { Forge, PullRequest, Ticket, TicketLink } from '../../core/contracts/index.ts';
import {
  forgeWords,
  pullRequestLabel,
  withSections,
  type DescriptionSections,
} from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { describeReview, readLastReview } from '../../core/review/index.ts';
import { tryReadTicket, writeToTicket } from '../../core/tickets/index.ts';
import { deriveCommitMessage, isConventional, withTicketInSubject } from '../../core/versioning/index.ts';
import { commitsOnlyIn, type Commit } from '../../git/commits.ts';
import { branchRef, remoteRef, resolveCommit } from '../../git/refs.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { singleLine } from '../../system/text.ts';

interface PublishOptions {
  /** It has to be pushed already. */
  branch: string;
  /** The branch's worktree, which holds the plan. */
  path: string | null;
  ticket: string | null;
  /** These two also change an open pull request. Left out, it keeps what it has. */
  draft?: boolean;
  base?: string;
  /** The ticket, from a caller that has read it already. That caller then also writes the `link` to it. */
  known?: Ticket | null;
}

interface Published {
  request: PullRequest;
  status: 'opened' | 'updated';
  /** Null if the ticket has it already. */
  link: TicketLink | null;
}

/** Leaves room in a description, which a forge may limit to 65,536 characters. */
const LONGEST_PLAN = 30_000;

/** Opens or updates the branch's pull request, and links it on the ticket. Safe to repeat. Not for a dry run. */
export async function publishPullRequest(project: Project, options: PublishOptions): Promise<Published> {
  const { branch, draft, known } = options;
  const forge = await project.services.forge(project);
  const [found, ticket] = await Promise.all([
    forge.requests.find(branch),
    options.ticket === null || known !== undefined ? (known ?? null) : tryReadTicket(project, options.ticket),
  ]);
  const isOpen = found?.state === 'open';
  const body = withSections(isOpen ? found.body : '', await sectionsFor(project, options, ticket));
  const open = async (): Promise<PullRequest> => {
    const base = options.base ?? (await chooseTargetBranch(project, branch, forge));
    const [commits, task] = await Promise.all([
      readNewCommits(project, branch, base, found?.state === 'merged' ? [found.head] : []),
      readTask(project.repo, branch),
    ]);
    const summary = { branch, commits, ticket: options.ticket, title: ticket?.title ?? task?.title ?? null };
    return forge.requests.open({ branch, base, title: titleForBranch(summary), draft, body });
  };
  const request = await (isOpen
    ? forge.requests.update(found.number, { draft, base: options.base, body })
    : open());

  const label = `${forgeWords(forge.site).abbreviation} ${pullRequestLabel(forge.site, request.number)}`;
  const isLinked = ticket?.links.some(({ url }) => url === request.url);
  const link = isLinked ? null : { url: request.url, title: `${label}: ${request.title}` };
  if (link && options.ticket !== null && known === undefined)
    await writeToTicket(project, options.ticket, { links: [link] });
  await enterStage(project.repo, branch, 'in_review');
  return { request, status: isOpen ? 'updated' : 'opened', link };
}

/** Writes some of wtx's sections into a pull request's description, whatever state it is in. */
export async function updatePullRequestDescription(
  forge: Forge,
  number: number,
  sections: DescriptionSections,
): Promise<PullRequest> {
  const { body } = await forge.requests.get(number);
  return forge.requests.update(number, { body: withSections(body, sections) });
}

/** Leaves out the commits that the branch forked from, and those of an earlier pull request that was `merged`. */
async function readNewCommits(
  { repo }: Project,
  branch: string,
  base: string,
  merged: string[],
): Promise<Commit[]> {
  const record = await readBranchRecord(repo, branch);
  const fork = record?.forkCommit ?? record?.startCommit;
  const older = [...baseRefNames(repo, base, [record]), ...(fork ? [fork] : []), ...merged];
  return commitsOnlyIn(repo.commonDir, branchRef(branch), older);
}

/** What cannot be read now, such as the ticket while offline, is left out and so stays as it was. */
async function sectionsFor(
  project: Project,
  options: PublishOptions,
  ticket: Ticket | null,
): Promise<DescriptionSections> {
  const [plan, last] = await Promise.all([
    options.path === null ? null : readPlan(options.path),
    readLastReview(project.repo, options.branch),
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

interface BranchSummary {
  branch: string;
  ticket: string | null;
  /** The ticket's, where it is known. */
  title: string | null;
  /** Oldest first. */
  commits: readonly Pick<Commit, 'subject'>[];
}

/** A conventional subject for a whole branch, with its ticket: the most significant commit's, else from the title. */
export function titleForBranch({ branch, ticket, title, commits }: BranchSummary): string {
  const conventional = commits.map((commit) => commit.subject).filter(isConventional);
  const ranked = [/^[^:]+!:/, /^feat/, /^/].flatMap((kind) => conventional.filter((line) => kind.test(line)));
  const subject = ranked[0] ?? deriveCommitMessage(branch, title ?? commits[0]?.subject ?? branch, []);
  return withTicketInSubject(subject, ticket);
}

/**
 * What a branch is to be merged into: the branch that it is stacked on while that is unmerged, else the target of the
 * settings. With a forge, a parent counts only once it is pushed.
 */
export async function chooseTargetBranch(
  project: Project,
  branch: string,
  forge: Forge | null,
): Promise<string> {
  const base = await baseBranch(project);
  const target = project.settings.workflow.ship.target ?? base;
  const seen = [branch, base, target];
  let parent = (await readBranchRecord(project.repo, branch))?.base;
  while (parent !== undefined && !seen.includes(parent)) {
    if (await isUnmerged(project, parent, forge)) return parent;
    seen.push(parent);
    parent = (await readBranchRecord(project.repo, parent))?.base;
  }
  return target;
}

async function isUnmerged(project: Project, branch: string, forge: Forge | null): Promise<boolean> {
  const ref = forge ? remoteRef(forge.site.remote, branch) : branchRef(branch);
  const head = await resolveCommit(project.repo.commonDir, ref);
  if (head === null) return false;
  const request = await forge?.requests.find(branch);
  if (request?.state === 'open') return true;
  if (request?.state === 'merged' && request.head === head) return false;
  const [status] = await withIntegrationStatus(project, [{ path: '', branch, head }], []);
  return status?.integration === 'unmerged';
}
