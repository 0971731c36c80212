// Whether somebody else is already at work on a ticket that has no branch here, and what to do about it.
import { readKnownBranches, ticketOf } from '../../core/branches/index.ts';
import { mentionsTicket, type PullRequest, type Ticket } from '../../core/contracts/index.ts';
import { detectForge, pullRequestLabel, withShortForgeTimeout } from '../../core/forge/index.ts';
import type { Project } from '../../core/project/index.ts';
import { durationMs } from '../../core/settings/index.ts';
import { issueNumberOf } from '../../core/tickets/index.ts';
import { repositoryDirectory } from '../../git/main-checkout.ts';
import { workingRemotes } from '../../git/remote-roles.ts';
import { listRemoteBranches } from '../../git/remote-tips.ts';
import { badUsage, hasCode, isInterruption, messageOf, refused, WtxError } from '../../system/errors.ts';
import { shellWord, singleLine } from '../../system/text.ts';

/** `join` continues on the other person's branch. `apart` starts a new one from the base. */
export type OthersWorkAnswer = 'join' | 'apart';

interface OthersWork {
  /** For the person: one sentence for each sign of it. */
  signs: string[];
  /** The ticket's branches on the remotes. */
  branches: string[];
}

const MOST_PULL_REQUESTS = 100;
/** `42-add-a-greeting`, which is how GitHub and GitLab name a branch that is made from an issue's page. */
const ISSUE_BRANCH = /(?:^|\/)(?:issue-)?(\d+)-\p{L}/u;
const CLOSING_WORDS = /\b(?:clos|fix|resolv|implement)(?:e[sd]?|s|ing)?:? +#(\d+)\b/gi;

/**
 * The branch to work on. `ownName` is the name that a new one would get, and `fetched` the ticket's branch among those
 * that were fetched. With nobody to ask and no `answer`, wtx warns and uses the first of the two that is given.
 */
export async function joinOrStartApart(
  project: Project,
  ticket: Ticket,
  { fetched, ownName, answer }: { fetched: string | null; ownName: string; answer?: OthersWorkAnswer },
): Promise<string> {
  const { ui } = project;
  const { signs, branches } = await findOthersWork(project, ticket);
  const apart = unusedName(ownName, branches);
  if (answer === 'apart') return apart;
  if (answer === 'join' && branches.length <= 1) {
    if (branches.length === 0 && signs.length > 0)
      ui.warn(`${signs.join(' ')} There is no branch to join, so wtx starts apart on ${ownName}.`);
    return branches[0] ?? ownName;
  }
  if (signs.length === 0) return fetched ?? ownName;

  if (!ui.interactive || project.assumeYes || project.dryRun) {
    if (answer === 'join') throw severalBranchesError(ticket, branches);
    const branch = fetched ?? ownName;
    const [outcome, other] = branches.includes(branch)
      ? ['joins', 'start apart, add --apart']
      : ['starts apart on', 'join, add --join'];
    ui.warn(`${signs.join(' ')} wtx ${outcome} ${branch}.`, branches.length > 0 ? `To ${other}` : undefined);
    return branch;
  }
  const chosen = await ui.select<string | null>({
    message: `Someone may already be working on ${ticket.id}. What should wtx do?`,
    details: signs,
    flag: '--join or --apart',
    choices: [
      ...branches.map((branch) => ({
        label: `Join ${branch}`,
        value: branch,
        description: 'Your commits go onto that branch',
      })),
      {
        label: branches.length > 0 ? 'Start apart' : 'Start anyway',
        value: apart,
        description: `A new branch, ${apart}`,
      },
      { label: 'Stop', value: null, description: 'Nothing is changed' },
    ],
  });
  if (chosen !== null) return chosen;
  throw refused('declined', `${ticket.id} was left as it is.`);
}

async function findOthersWork(project: Project, ticket: Ticket): Promise<OthersWork> {
  const [assignee, pushed, requests] = await Promise.all([
    orWarn(project, `who has ${ticket.id}`, otherAssignee(project, ticket)),
    orWarn(project, `whether ${ticket.id} has a branch`, pushedBranches(project, ticket)),
    orWarn(project, `whether ${ticket.id} has a pull request`, openPullRequests(project, ticket)),
  ]);
  const known =
    pushed ??
    (await readKnownBranches(project.repo)).remote.filter((name) => isBranchOf(project, ticket, name));
  // A pull request of another ticket's may only mention this one, and that branch is not to be joined.
  const ofRequests = (requests ?? [])
    .filter(({ fromFork }) => !fromFork)
    .map(({ branch }) => branch)
    .filter((branch) => ticketOf(project, branch, null) === null || isBranchOf(project, ticket, branch));
  const signs = [
    ...(assignee === null ? [] : [`${ticket.id} is assigned to ${assignee}.`]),
    ...(requests ?? []).map((request) => describePullRequest(project, request)),
    ...known
      .filter((branch) => !ofRequests.includes(branch))
      .map((branch) => `Its branch ${branch} has been pushed.`),
  ];
  return { signs: signs.map(singleLine), branches: [...new Set([...ofRequests, ...known])] };
}

async function otherAssignee(project: Project, { id, assignee }: Ticket): Promise<string | null> {
  if (assignee === null) return null;
  // Two people can have one name, so the tracker is asked whether the ticket is the user's.
  const mine = await (await project.services.tracker(project, id)).search({ text: id, mine: true });
  return mine.some((ticket) => ticket.id === id) ? null : assignee;
}

async function pushedBranches(project: Project, ticket: Ticket): Promise<string[]> {
  const { repo, settings } = project;
  const limit = { timeoutMs: durationMs(settings.worktree.fetch_timeout) };
  const lists = workingRemotes(repo).map((remote) =>
    listRemoteBranches(repositoryDirectory(repo), remote, limit),
  );
  return (await Promise.all(lists)).flat().filter((name) => isBranchOf(project, ticket, name));
}

async function openPullRequests(project: Project, ticket: Ticket): Promise<PullRequest[]> {
  if (detectForge(project) === null) return [];
  const open = await withShortForgeTimeout(async () =>
    (await project.services.forge(project)).requests.list({ limit: MOST_PULL_REQUESTS }),
  );
  const issue = issueNumberOf(project, ticket.id);
  return open.filter(
    ({ branch, title, body, url }) =>
      isBranchOf(project, ticket, branch) ||
      mentionsTicket(title, ticket.id) ||
      (issue !== null && issuesClosedIn(`${title}\n${body}`).includes(issue)) ||
      ticket.links.some((link) => link.url === url),
  );
}

function isBranchOf(project: Project, ticket: Ticket, branch: string): boolean {
  const ids = [ticket.id, ...ticket.previousIds];
  const named = ticketOf(project, branch, null);
  if (named !== null) return ids.includes(named);
  const number = ISSUE_BRANCH.exec(branch)?.[1];
  if (number !== undefined && Number(number) === issueNumberOf(project, ticket.id)) return true;
  return ids.some((id) => mentionsTicket(branch, id));
}

function issuesClosedIn(text: string): number[] {
  return Array.from(text.matchAll(CLOSING_WORDS), ([, number]) => Number(number));
}

function describePullRequest(project: Project, { number, author, branch, fromFork }: PullRequest): string {
  const site = detectForge(project);
  const label = site ? pullRequestLabel(site, number) : `#${number}`;
  return `${author} has opened ${label} for it, from ${fromFork ? `a fork (see it with wt pr ${number})` : branch}.`;
}

/** Someone who has no token for the forge opens no pull requests with wtx, and needs no warning about them. */
async function orWarn<T>({ ui }: Project, question: string, lookUp: Promise<T>): Promise<T | null> {
  try {
    return await lookUp;
  } catch (error) {
    if (!(error instanceof WtxError) || isInterruption(error)) throw error;
    if (!hasCode(error, 'forge_token_missing'))
      ui.warn(`Could not find out ${question}: ${messageOf(error)}`);
    return null;
  }
}

function unusedName(name: string, taken: readonly string[]): string {
  let unused = name;
  for (let number = 2; taken.includes(unused); number += 1) unused = `${name}-${number}`;
  return unused;
}

function severalBranchesError({ id }: Ticket, branches: readonly string[]): WtxError {
  return badUsage('ambiguous_target', `${id} belongs to ${branches.length} branches.`, {
    details: [...branches],
    hint: `Check one out, then run the same command again: wt create ${shellWord(branches[0] ?? '')}`,
  });
}
