import { enterStage, readTask } from '../../core/agents/index.ts';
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
  sectionsIn,
  withSections,
  type DescriptionSections,
} from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { readLastReview } from '../../core/review/index.ts';
import { tryReadTicket, writeToTicket } from '../../core/tickets/index.ts';
import { deriveCommitMessage, isConventional, withTicketInSubject } from '../../core/versioning/index.ts';
import { commitsOnlyIn, type Commit } from '../../git/commits.ts';
import { branchRef, remoteRef, resolveCommit } from '../../git/refs.ts';
import { describeBranch, warnOfUnlistedFindings, type DescribedBranch } from './description.ts';
import { refuseIfForkMayBeLongLived } from './long-lived-fork.ts';
import { readTemplate } from './read-template.ts';
import { addReviewersAndLabels, type ReviewersAndLabels } from './reviewers-and-labels.ts';
import { describeStack, readStack, trunkBranches, updateStackLists } from './stack-list.ts';
import { readPullRequestNotes, savePullRequestNotes, writeDescription } from './write-description.ts';

interface PublishOptions extends Partial<ReviewersAndLabels> {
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
  added: ReviewersAndLabels;
}

/** Opens or updates the branch's pull request, and links it on the ticket. Safe to repeat. Not for a dry run. */
export async function publishPullRequest(project: Project, options: PublishOptions): Promise<Published> {
  const { branch, path, draft, known } = options;
  const forge = await project.services.forge(project);
  const [found, ticket] = await Promise.all([
    forge.requests.find(branch),
    options.ticket === null || known !== undefined ? (known ?? null) : tryReadTicket(project, options.ticket),
  ]);
  const open = found?.state === 'open' ? found : null;
  if (open === null) await refuseIfForkMayBeLongLived(project, forge.site);
  const notes = open && (await readPullRequestNotes(project, open));
  // An open pull request keeps its base, unless that only stood in for a parent which may have been pushed since.
  const keptBase = notes?.standInBase === open?.base ? undefined : open?.base;
  const base = options.base ?? keptBase ?? (await chooseTargetBranch(project, branch, forge));
  const mergedBefore = found?.state === 'merged' ? found.head : notes?.mergedBefore;
  const commits = await readNewCommits(project, branch, base, mergedBefore);
  const isOwnWork = open === null || (await isMadeWithWtx(project, open));
  const subject = { branch, base, path, ticketId: options.ticket, ticket, commits, isOwnWork };
  const sections = await describeBranch(project, subject);

  const before = open ?? (await openFromTemplate(project, forge, subject, { sections, draft }));
  if (open === null) await noteHowOpened(project, forge, before, mergedBefore);
  const stack = await readStack(project, forge, { ...before, base });
  const withStack = { ...sections, stack: describeStack(forge, stack, before.number) };
  const changes = { draft, base: base === before.base ? undefined : base };
  const request = await writeDescription(project, forge, before, withStack, changes);
  if (changes.base !== undefined) await savePullRequestNotes(project, request, { standInBase: undefined });
  await updateStackLists(project, forge, stack, request);
  await warnOfUnlistedFindings(project, request, commits.at(-1)?.id);
  const added = await addReviewersAndLabels(project, forge, request, options, isOwnWork);

  const label = `${forgeWords(forge.site).abbreviation} ${pullRequestLabel(forge.site, request.number)}`;
  const isLinked = ticket?.links.some(({ url }) => url === request.url);
  const link = isLinked ? null : { url: request.url, title: `${label}: ${request.title}` };
  if (link && options.ticket !== null && known === undefined)
    await writeToTicket(project, options.ticket, { links: [link] });
  await enterStage(project.repo, branch, 'in_review');
  return { request, status: open ? 'updated' : 'opened', link, added };
}

/** False for a pull request that wtx has neither opened nor committed to, such as a colleague's. */
export async function isMadeWithWtx({ repo }: Project, { body, branch }: PullRequest): Promise<boolean> {
  return sectionsIn(body).includes('changes') || (await readLastReview(repo, branch)) !== null;
}

async function openFromTemplate(
  project: Project,
  forge: Forge,
  { branch, base, commits, ticket, ticketId }: DescribedBranch,
  { sections, draft }: { sections: DescriptionSections; draft?: boolean },
): Promise<PullRequest> {
  const [task, template] = await Promise.all([
    readTask(project.repo, branch),
    readTemplate(project, forge.site, branch),
  ]);
  const title = titleForBranch({
    branch,
    commits,
    ticket: ticketId,
    title: ticket?.title ?? task?.title ?? null,
  });
  return forge.requests.open({ branch, base, title, draft, body: withSections(template, sections) });
}

/** Stores what later runs could not tell from the pull request, and says so if it cannot target the branch's parent. */
async function noteHowOpened(
  project: Project,
  forge: Forge,
  request: PullRequest,
  mergedBefore?: string,
): Promise<void> {
  const { branch, base, number } = request;
  const parent = await chooseTargetBranch(project, branch, null);
  const hasOtherParent = parent !== base && !(await trunkBranches(project)).includes(parent);
  const ofParent = hasOtherParent ? await forge.requests.find(parent) : null;
  const isOpenInFork = ofParent?.state === 'open' && Boolean(forge.site.forkOf?.(parent));
  const isStandIn = hasOtherParent && (ofParent === null || isOpenInFork);
  await savePullRequestNotes(project, request, { mergedBefore, standInBase: isStandIn ? base : undefined });
  if (!isStandIn) return;
  const label = pullRequestLabel(forge.site, number);
  project.ui.note(
    `${label} targets ${base} and shows the commits of ${parent} too, since ${forge.site.remote} lacks that branch.`,
  );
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
  merged: string | undefined,
): Promise<Commit[]> {
  const record = await readBranchRecord(repo, branch);
  const fork = record?.forkCommit ?? record?.startCommit;
  const older = [...baseRefNames(repo, base, [record]), fork ?? [], merged ?? []].flat();
  return commitsOnlyIn(repo.commonDir, branchRef(branch), older);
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
  // A branch that was started here and goes to a fork is not the project's branch of the same name.
  if (forge?.site.forkOf?.(branch) && (await readBranchRecord(project.repo, branch)) !== null) return false;
  const ref = forge ? remoteRef(forge.site.remote, branch) : branchRef(branch);
  const head = await resolveCommit(project.repo.commonDir, ref);
  if (head === null) return false;
  const request = await forge?.requests.find(branch);
  if (request?.state === 'open') return true;
  if (request?.state === 'merged' && request.head === head) return false;
  const [status] = await withIntegrationStatus(project, [{ path: '', branch, head }], []);
  return status?.integration === 'unmerged';
}
