import { deliverWaitingWrites } from '../../core/tickets/outbox/sync.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { badUsage, hasCode, messageOf, refused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { Project, TicketScope } from '../../core/project/project.ts';
import { readTicket } from '../../core/tickets/read-and-write.ts';
import { teamKeyOf } from '../../core/contracts/ticket-ids.ts';
import { sameName } from '../../core/tickets/name-matching.ts';
import { isTicketClosed, type Ticket } from '../../core/contracts/tracker.ts';
import { checkCanCreateWorktree } from '../create/create.ts';
import { readKnownBranches } from '../../core/branches/known-branches.ts';
import { findTicketWorktree } from '../../core/worktrees/resolve-worktree.ts';
import { readStage } from '../../core/agents/task.ts';
import { chooseTicketBranch } from './ticket-branch.ts';
import {
  createTicketFromDescription,
  findTicketForDescription,
  type UncreatedTicket,
} from '../../core/tickets/from-description.ts';
import { chooseRepository } from './choose-repository.ts';
import type { TicketArgument } from './ticket-arguments.ts';
import type { StartOptions } from './context.ts';

/** A ticket, and where it will be worked on. */
export interface TicketAssignment {
  project: Project;
  id: string;
  branch: string;
  /** Null while the tracker cannot be reached. */
  ticket: Ticket | null;
}

/** Finds the repository and the ticket. It makes nothing, so that a slip in the last of several stops them all. */
export async function lookUpTicket(
  scope: TicketScope,
  subject: TicketArgument,
  options: StartOptions,
): Promise<TicketAssignment | UncreatedTicket> {
  const id = 'id' in subject ? subject.id : null;
  const project = await chooseRepository(scope, {
    prefix: 'id' in subject ? teamKeyOf(subject.id) : await teamKeyFor(scope, subject.description, options),
    id,
    label: options.route,
  });
  await deliverWaitingWrites(project);
  if ('id' in subject) return assignById(project, subject.id);
  const known = await findTicketForDescription(project, subject.description, options.team);
  if ('uuid' in known) return assign(project, known);
  await refuseBranchName(project, subject.description);
  await checkCanCreateWorktree(project, { base: options.base });
  return known;
}

export function isUncreatedTicket(found: TicketAssignment | UncreatedTicket): found is UncreatedTicket {
  return 'description' in found;
}

export async function createTicketIfNeeded(
  found: TicketAssignment | UncreatedTicket,
): Promise<TicketAssignment> {
  return isUncreatedTicket(found) ? assign(found.project, await createTicketFromDescription(found)) : found;
}

export async function confirmIfClosed({ project, id, ticket }: TicketAssignment): Promise<void> {
  if (ticket === null || !isTicketClosed(ticket) || project.dryRun) return;
  const message = `${id} is ${ticket.state.name}. Reopen it and start anyway?`;
  if (await project.ui.confirm({ message, flag: '--yes' })) return;
  throw refused('declined', `${id} was left as it is.`);
}

/** `--team` also takes a team's name, while `teams` routes by keys. */
async function teamKeyFor(
  scope: TicketScope,
  title: string,
  { team }: StartOptions,
): Promise<string | undefined> {
  const keys = scope.settings.teams.flatMap(({ prefix }) => prefix);
  if (team === undefined || keys.length === 0 || keys.some((key) => sameName(key, team))) return team;
  return (await scope.services.tracker(scope, team)).rehearseCreate({ title, team });
}

/** Other commands take a branch here, and a slip must not leave a ticket named after one. */
async function refuseBranchName({ repo }: Project, description: string): Promise<void> {
  if (!(await readKnownBranches(repo)).local.includes(description)) return;
  throw badUsage('invalid_ticket', `${description} is a branch, not a ticket.`, {
    hint: `Name a ticket or describe the work, or go to the branch: wt switch ${shellWord(description)}`,
  });
}

async function assignById(project: Project, id: string): Promise<TicketAssignment> {
  try {
    return await assign(project, await readTicket(project, id));
  } catch (error) {
    const branch = hasCode(error, 'tracker_unavailable') ? await branchPastPlanning(project, id) : null;
    if (branch === null) throw error;
    project.ui.warn(`${messageOf(error)} Going on with the worktree's copy of ${id}.`);
    return { project, id, branch, ticket: null };
  }
}

async function assign(project: Project, ticket: Ticket): Promise<TicketAssignment> {
  return { project, id: ticket.id, branch: await chooseTicketBranch(project, ticket), ticket };
}

async function branchPastPlanning(project: Project, id: string): Promise<string | null> {
  const branch = (await findTicketWorktree(project, await listWorktrees(project.repo), id))?.branch ?? null;
  const stage = branch === null ? null : await readStage(project.repo, branch);
  return stage === null || stage === 'planning' ? null : branch;
}
