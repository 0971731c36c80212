import {
  nameTicketBranch,
  permanentBranches,
  readBranchRecord,
  readKnownBranches,
  refuseInvalidBranchName,
  ticketOf,
} from '../../core/branches/index.ts';
import { isLocalTicket, isTicketClosed, type Ticket } from '../../core/contracts/index.ts';
import type { Project } from '../../core/project/index.ts';
import { findTicketWorktree } from '../../core/worktrees/index.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { hasCode, refused, WtxError } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import { resolveBranchArgument } from '../create/create.ts';
import type { StartOptions } from './launch-options.ts';
import { joinOrStartApart } from './others-work.ts';

/** The branch that the ticket has here, under whatever title or ID it had then. Else someone else's, or a new one. */
export async function chooseTicketBranch(
  project: Project,
  ticket: Ticket,
  { othersWork: answer, chain, branch: named }: StartOptions,
): Promise<string> {
  if (named !== undefined) return checkNamedBranch(project, named, ticket);
  const { local, remote } = await readKnownBranches(project.repo);
  // Another clone may have pushed the branch of its own ticket with this number.
  const isShared = !isLocalTicket(ticket.id);
  const canChoose = answer === 'apart' || (project.ui.interactive && !project.assumeYes);
  const known = await findKnownBranch(project, ticket, isShared ? [...local, ...remote] : local).catch(
    (error: unknown) => {
      const isAmongOthers =
        error instanceof WtxError && !error.details.some((branch) => local.includes(branch));
      if (hasCode(error, 'ambiguous_target') && isAmongOthers && canChoose) return null;
      throw error;
    },
  );
  if (known !== null && local.includes(known)) return known;
  const ownName = await nameTicketBranch(project, ticket);
  // A chain skips a closed ticket, so there is nothing to ask about it.
  if (!isShared || (chain && isTicketClosed(ticket))) return known ?? ownName;
  return joinOrStartApart(project, ticket, { fetched: known, ownName, answer });
}

/** For `--branch`. The ticket is null while it is yet to be made. A ticket has one worktree, and a branch one ticket. */
export async function checkNamedBranch(
  project: Project,
  branch: string,
  ticket: Ticket | null,
): Promise<string> {
  const { repo } = project;
  await refuseInvalidBranchName(repo, branch);
  const taken = (message: string, hint = 'Choose another name, or leave out --branch'): WtxError =>
    refused('branch_taken', message, { hint });
  if ((await permanentBranches(project)).includes(branch)) throw taken(`${branch} is a base branch.`);
  const owner = ticketOf(project, branch, await readBranchRecord(repo, branch));
  if (owner !== null && ![ticket?.id, ...(ticket?.previousIds ?? [])].includes(owner))
    throw taken(`${branch} belongs to ${owner}.`);
  const present = ticket && (await findTicketWorktree(project, await listWorktrees(repo), ticket.id))?.branch;
  if (!present || present === branch) return branch;
  throw taken(
    `${ticket.id} has the branch ${present} already.`,
    `Leave out --branch, or rename it: wt rename ${ticket.id} ${shellWord(branch)}`,
  );
}

async function findKnownBranch(
  project: Project,
  ticket: Ticket,
  candidates: readonly string[],
): Promise<string | null> {
  for (const id of [ticket.id, ...ticket.previousIds]) {
    const { branch } = await resolveBranchArgument(project, id, { fetch: false });
    if (candidates.includes(branch)) return branch;
  }
  return null;
}
