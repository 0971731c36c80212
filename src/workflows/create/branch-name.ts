import { randomBytes } from 'node:crypto';
import {
  branchNameFor,
  nameTicketBranch,
  readKnownBranches,
  readRecords,
  splitRemoteBranch,
  summariseDescription,
  ticketOf,
} from '../../core/branches/index.ts';
import { LOCAL_TICKET_PREFIX, mentionsTicket, parseTicketId, teamKeyOf } from '../../core/contracts/index.ts';
import type { Project } from '../../core/project/index.ts';
import { findTicketWorktree } from '../../core/worktrees/index.ts';
import { listWorktrees, type Worktree } from '../../git/worktrees.ts';
import { badUsage } from '../../system/errors.ts';
import type { CreateCommandOptions, CreateOptions } from './options.ts';

type ResolvedBranch = Pick<CreateOptions, 'branch' | 'ticket' | 'ticketTitle' | 'remote'>;

/** The branch for the argument of `wt create`. Without an argument it asks, or makes up a temporary name. */
export async function chooseBranch(
  project: Project,
  argument: string | undefined,
  options: CreateCommandOptions,
): Promise<ResolvedBranch> {
  if (options.temporary) {
    const name = argument?.trim() ?? randomBytes(3).toString('hex');
    const slug = /\s/.test(name) ? summariseDescription(name).slug : name.replace(/^temp\//, '');
    return { branch: `temp/${slug}` };
  }
  const message = 'What will you work on? Give a branch, a ticket or a description.';
  const typed = (argument ?? (await project.ui.input({ message, flag: 'one as its argument' }))).trim();
  if (typed !== '') return resolveBranchArgument(project, typed, options);
  throw badUsage('invalid_branch', 'A branch needs a name.', { hint: 'For example: wt create feat/login' });
}

/** The branch that a person means by a branch, a remote's branch, a ticket ID or a description. */
export async function resolveBranchArgument(
  project: Project,
  typed: string,
  { fetch = true } = {},
): Promise<ResolvedBranch> {
  if (/\s/.test(typed)) return { branch: branchFromDescription(project, typed) };
  const id = parseTicketId(typed);
  const qualified = splitRemoteBranch(project.repo, typed);
  if (id === null && qualified === null) return { branch: typed };

  const branches = await readKnownBranches(project.repo);
  const names = [...new Set([...branches.local, ...branches.remote])];
  if (names.includes(typed)) return { branch: typed };
  if (id === null) return qualified ?? { branch: typed };

  // `react-19` has the shape of an ID. It is taken for one only if it is known as one.
  const isCertain = ticketOf(project, typed, null) === id;
  const branch = await findBranchOfTicket(project, id, { names, isCertain });
  if (branch !== null) return { branch, ticket: id };
  if (!isCertain) return { branch: typed };
  const { tryReadTicket } = await import('../../core/tickets/index.ts');
  // A tracker that is absent, offline or unaware stops nothing: `start` finds a branch that is named with the ID alone.
  const ticket = fetch || teamKeyOf(id) === LOCAL_TICKET_PREFIX ? await tryReadTicket(project, id) : null;
  if (ticket === null) return { branch: id, ticket: id };

  const about = { ticket: ticket.id, ticketTitle: ticket.title };
  // A ticket that has moved to another team may have its branch under any of its IDs.
  for (const otherId of [ticket.id, ...ticket.previousIds].filter((each) => each !== id)) {
    const earlier = await findBranchOfTicket(project, otherId, { names, isCertain });
    if (earlier !== null) return { ...about, branch: earlier };
  }
  return { ...about, branch: await nameTicketBranch(project, ticket) };
}

/** An ID among the words keeps its capitals, which is what ties the branch to its ticket. */
function branchFromDescription(project: Project, description: string): string {
  const words = description.split(/\s+/);
  const ids = words.map(
    (word) => parseTicketId(word.replace(/^[[(]|[\]):,]+$/g, '')) && ticketOf(project, word, null),
  );
  const id = ids.find((found) => found !== null) ?? null;
  return branchNameFor(words.filter((_, index) => id === null || ids[index] !== id).join(' '), id);
}

async function findBranchOfTicket(
  project: Project,
  id: string,
  { names, isCertain }: { names: readonly string[]; isCertain: boolean },
): Promise<string | null> {
  const [worktrees, records] = await Promise.all([listWorktrees(project.repo), readRecords(project.repo)]);
  const recorded = new Map(records.map(({ branch, ticket }) => [branch, ticket]));
  const belongs = (branch: string): boolean => {
    const ticket = recorded.get(branch) ?? ticketOf(project, branch, null);
    return ticket === null ? isCertain && mentionsTicket(branch, id) : ticket === id;
  };
  const matches = names.filter(belongs);
  const isMatch = ({ branch }: Worktree): boolean => isCertain || matches.includes(branch ?? '');
  const open = (await findTicketWorktree(project, worktrees.filter(isMatch), id))?.branch;
  if (open) return open;
  if (matches.length <= 1) return matches[0] ?? null;
  throw badUsage('ambiguous_target', `${id} belongs to ${matches.length} branches.`, {
    details: matches,
    hint: 'Name one of them.',
  });
}
