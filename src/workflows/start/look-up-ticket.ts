import { listWorktrees } from '../../git/worktrees.ts';
import { badUsage, hasCode, messageOf, refused } from '../../system/errors.ts';
import { shellWord } from '../../system/text.ts';
import type { Project, TicketScope } from '../../core/project/project.ts';
import { deliverWaitingWrites, readTicket } from '../../core/tickets/read-and-write.ts';
import { prefixOf } from '../../core/contracts/ticket-ids.ts';
import { sameName } from '../../core/tickets/name-matching.ts';
import { isClosed, type Ticket } from '../../core/contracts/tracker.ts';
import { checkCanCreate } from '../create/create.ts';
import { readBranches } from '../../core/branches/known-branches.ts';
import { findTicketWorktree } from '../../core/worktrees/resolve-worktree.ts';
import { readStage } from '../../core/agents/task.ts';
import { branchOf } from './ticket-branch.ts';
import { createTicket, recall, type Draft } from '../../core/tickets/from-description.ts';
import { route } from './choose-repository.ts';
import type { Subject } from './ticket-arguments.ts';
import type { StartOptions } from './context.ts';

/** A ticket, and where it will be worked on. */
export interface Assignment {
  project: Project;
  id: string;
  branch: string;
  /** Null while the tracker cannot be reached. */
  ticket: Ticket | null;
}

/** Finds the repository and the ticket. It makes nothing, so that a slip in the last of several stops them all. */
export async function lookUp(
  scope: TicketScope,
  subject: Subject,
  options: StartOptions,
): Promise<Assignment | Draft> {
  const id = 'id' in subject ? subject.id : null;
  const project = await route(scope, {
    prefix: 'id' in subject ? prefixOf(subject.id) : await teamKeyFor(scope, subject.description, options),
    id,
    label: options.route,
  });
  await deliverWaitingWrites(project);
  if ('id' in subject) return assignById(project, subject.id);
  const known = await recall(project, subject.description, options.team);
  if ('uuid' in known) return assign(project, known);
  await refuseBranchName(project, subject.description);
  await checkCanCreate(project, { base: options.base });
  return known;
}

export function isDraft(found: Assignment | Draft): found is Draft {
  return 'description' in found;
}

export async function settle(found: Assignment | Draft): Promise<Assignment> {
  return isDraft(found) ? assign(found.project, await createTicket(found)) : found;
}

export async function confirmIfClosed({ project, id, ticket }: Assignment): Promise<void> {
  if (ticket === null || !isClosed(ticket) || project.dryRun) return;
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
  if (!(await readBranches(repo)).local.includes(description)) return;
  throw badUsage('invalid_ticket', `${description} is a branch, not a ticket.`, {
    hint: `Name a ticket or describe the work, or go to the branch: wt switch ${shellWord(description)}`,
  });
}

async function assignById(project: Project, id: string): Promise<Assignment> {
  try {
    return await assign(project, await readTicket(project, id));
  } catch (error) {
    const branch = hasCode(error, 'tracker_unavailable') ? await branchPastPlanning(project, id) : null;
    if (branch === null) throw error;
    project.ui.warn(`${messageOf(error)} Going on with the worktree's copy of ${id}.`);
    return { project, id, branch, ticket: null };
  }
}

async function assign(project: Project, ticket: Ticket): Promise<Assignment> {
  return { project, id: ticket.id, branch: await branchOf(project, ticket), ticket };
}

async function branchPastPlanning(project: Project, id: string): Promise<string | null> {
  const branch = (await findTicketWorktree(project, await listWorktrees(project.repo), id))?.branch ?? null;
  const stage = branch === null ? null : await readStage(project.repo, branch);
  return stage === null || stage === 'planning' ? null : branch;
}
