import { randomUUID } from 'node:crypto';
import { checkMessageText, readStage } from '../../core/agents/index.ts';
import { nameTicketBranch, readKnownBranches } from '../../core/branches/index.ts';
import { describeTicketEnd, openBlockersOf, teamKeyOf, type Ticket } from '../../core/contracts/index.ts';
import { openTicketScope } from '../../core/location/index.ts';
import { runOperation, type StepReport } from '../../core/operations/index.ts';
import type { Context, Project, TicketScope } from '../../core/project/index.ts';
import {
  createTicketFromDescription,
  deliverWaitingWrites,
  describeBlockers,
  findTicketForDescription,
  readTicket,
  titleOfDescription,
  type UncreatedTicket,
} from '../../core/tickets/index.ts';
import { findTicketWorktree, type WorktreeFacts } from '../../core/worktrees/index.ts';
import { listWorktrees } from '../../git/worktrees.ts';
import { badUsage, failed, hasCode, messageOf, refused, WtxError } from '../../system/errors.ts';
import { sameName, shellWord } from '../../system/text.ts';
import { checkCanCreateWorktree } from '../create/create.ts';
import { chooseRepository } from './choose-repository.ts';
import type { StartOptions } from './launch-options.ts';
import { pickTickets } from './pick-tickets.ts';
import { parseTicketArguments, type TicketArgument } from './ticket-arguments.ts';
import { checkNamedBranch, chooseTicketBranch } from './ticket-branch.ts';

/** A ticket, where it is worked on, and how far this command has come with it. */
export interface TicketRun {
  readonly project: Project;
  readonly id: string;
  readonly branch: string;
  /** Null while the tracker cannot be reached. */
  readonly ticket: Ticket | null;
  /** The step reports of each operation so far, such as those that create the ticket and the worktree. */
  readonly stepLists: (readonly StepReport[])[];
  /** In a dry run, the ticket does not exist yet. */
  readonly isPlaceholder?: boolean;
  /** The entry of the operation log in which this command created the ticket. */
  readonly createdIn?: string;
  /** The branch of the ticket before it, in a chain that stacks. */
  stackOn?: string;
  /** Set once the worktree is open. */
  worktree?: WorktreeFacts;
  error?: WtxError;
}

type Found = TicketRun | UncreatedTicket;

/** Finds each ticket and its repository. It creates nothing, so that a mistake in the last argument stops them all. */
export async function lookUpTickets(
  context: Context,
  words: readonly string[],
  options: StartOptions,
): Promise<[Found, ...Found[]]> {
  const scope = await openTicketScope(context);
  const typed = parseTicketArguments(scope, words);
  const [first, ...others] = typed.length > 0 ? typed : (await pickTickets(scope)).map((id) => ({ id }));
  if (first === undefined) throw refused('declined', 'No ticket was picked.');
  if (options.withChanges && others.length > 0)
    throw badUsage('bad_usage', '--with-changes can move your work to only one ticket.');
  if (options.branch !== undefined && others.length > 0)
    throw badUsage('bad_usage', '--branch can name the branch of only one ticket.');
  if (options.reply !== undefined) {
    checkMessageText(options.reply.text);
    if (others.length > 0 || !('id' in first))
      throw badUsage('bad_usage', '--reply takes one ticket, by its ID or URL.');
  }
  const found: [Found, ...Found[]] = [await lookUp(scope, first, options)];
  for (const argument of others) found.push(await lookUp(scope, argument, options));
  return found;
}

/** wtx can reopen a closed ticket, but only a person can bring one back from the archive or the trash. */
export async function confirmIfEnded(found: Found): Promise<void> {
  if ('description' in found) return;
  const { project, id, ticket } = found;
  const ending = ticket && describeTicketEnd(ticket);
  if (ticket === null || ending === null) return;
  if (ticket.deleted)
    throw failed('ticket_deleted', `${id} is deleted.`, {
      hint: "Restore it from the tracker's trash, then run the same command again.",
    });
  const message = `${id} ${ending}. ${ticket.archived ? 'Start' : 'Reopen it and start'} anyway?`;
  if (project.dryRun || (await project.ui.confirm({ message, flag: '--yes' }))) return;
  throw refused('declined', `${id} was left as it is.`);
}

/** In a chain, a ticket is built on those before it, so they do not block it. */
export function warnOfBlockers(runs: readonly TicketRun[], isChain: boolean): void {
  for (const [index, { project, id, ticket }] of runs.entries()) {
    const earlier = isChain ? runs.slice(0, index).map((run) => run.id) : [];
    const blockers = openBlockersOf(ticket ?? {}).filter((blocker) => !earlier.includes(blocker.id));
    if (blockers.length > 0) project.ui.warn(`${id} is blocked by ${describeBlockers(blockers)}.`);
  }
}

export async function createTicketIfNeeded(found: Found, { branch }: StartOptions): Promise<TicketRun> {
  if (!('description' in found)) return found;
  const { project, team } = found;
  const title = titleOfDescription(found.description);
  return runOperation(project, { command: 'start', subject: title }, async (operation) => {
    let created: Ticket | undefined;
    const run = async (): Promise<Ticket> => (created = await createTicketFromDescription(found));
    const steps = await operation.run([{ name: 'ticket', title: `Create a ticket titled "${title}"`, run }]);
    const ticket = created ?? (await placeholderTicket(project, title, team));
    return {
      project,
      id: ticket.id,
      branch: branch ?? (await nameTicketBranch(project, ticket)),
      ticket,
      stepLists: [steps],
      isPlaceholder: project.dryRun,
      createdIn: operation.id,
    };
  });
}

/** Stands in for the ticket that a dry run does not create, so that the later steps can be listed. */
async function placeholderTicket(project: Project, title: string, team?: string): Promise<Ticket> {
  const id = `${await (await project.services.tracker(project, team)).rehearseCreate({ title, team })}-NEW`;
  project.ui.note(`${id} stands for the new ticket, whose ID and branch name are not known yet.`);
  const blank = { description: '', assignee: null, labels: [], url: null, suggestedBranch: null };
  const related = { previousIds: [], parent: null, children: [], links: [], comments: [] };
  return { id, title, uuid: randomUUID(), state: { name: 'New', type: 'unstarted' }, ...blank, ...related };
}

async function lookUp(scope: TicketScope, argument: TicketArgument, options: StartOptions): Promise<Found> {
  const id = 'id' in argument ? argument.id : null;
  const prefix =
    'id' in argument ? teamKeyOf(argument.id) : await teamKeyFor(scope, argument.description, options.team);
  const project = await chooseRepository(scope, { prefix, id, label: options.route });
  if (options.withChanges && project.repo.commonDir !== scope.repo?.commonDir) {
    throw badUsage(
      'not_in_worktree',
      `--with-changes has to be run in the ticket's repository, ${project.repo.mainPath}.`,
    );
  }
  await deliverWaitingWrites(project);
  if ('id' in argument) return lookUpById(project, argument.id, options);
  const known = await findTicketForDescription(project, argument.description, options.team);
  if ('uuid' in known) return newRun(project, known, options);
  await refuseBranchName(project, argument.description);
  const { base, branch } = options;
  if (branch !== undefined) await checkNamedBranch(project, branch, null);
  await checkCanCreateWorktree(project, { base, branch });
  return known;
}

/** `--team` also takes a team's name, while `teams` routes by keys. */
async function teamKeyFor(scope: TicketScope, title: string, team?: string): Promise<string | undefined> {
  const keys = scope.settings.teams.flatMap(({ prefix }) => prefix);
  if (team === undefined || keys.length === 0 || keys.some((key) => sameName(key, team))) return team;
  return (await scope.services.tracker(scope, team)).rehearseCreate({ title, team });
}

/** Other commands take a branch here, and a mistake must not leave a ticket named after one. */
async function refuseBranchName({ repo }: Project, description: string): Promise<void> {
  if (!(await readKnownBranches(repo)).local.includes(description)) return;
  throw badUsage('invalid_ticket', `${description} is a branch, not a ticket.`, {
    hint: `Name a ticket or describe the work, or go to the branch: wt switch ${shellWord(description)}`,
  });
}

async function lookUpById(project: Project, id: string, options: StartOptions): Promise<TicketRun> {
  try {
    return await newRun(project, await readTicket(project, id), options);
  } catch (error) {
    const branch = hasCode(error, 'tracker_unavailable') ? await branchPastPlanning(project, id) : null;
    if (branch === null) throw error;
    project.ui.warn(`${messageOf(error)} Continuing with the worktree's copy of ${id}.`);
    return { project, id, branch, ticket: null, stepLists: [] };
  }
}

async function newRun(project: Project, ticket: Ticket, options: StartOptions): Promise<TicketRun> {
  return {
    project,
    id: ticket.id,
    branch: await chooseTicketBranch(project, ticket, options),
    ticket,
    stepLists: [],
  };
}

async function branchPastPlanning(project: Project, id: string): Promise<string | null> {
  const branch = (await findTicketWorktree(project, await listWorktrees(project.repo), id))?.branch ?? null;
  const stage = branch === null ? null : await readStage(project.repo, branch);
  return stage === null || stage === 'planning' ? null : branch;
}
