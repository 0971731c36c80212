import { listWorktrees } from '../../git/worktrees.ts';
import { badUsage } from '../../system/errors.ts';
import type { Project } from '../project/project.ts';
import { readRecord, ticketOf } from '../branches/record.ts';

/** The ticket of the worktree that the command runs in. */
export async function currentTicket(project: Project): Promise<string | null> {
  const { repo } = project;
  const here = (await listWorktrees(repo)).find(({ path }) => path === repo.currentPath);
  return here ? ticketOf(project, here.branch, await readRecord(repo, here)) : null;
}

export async function requireCurrentTicket(project: Project): Promise<string> {
  const ticket = await currentTicket(project);
  if (ticket !== null) return ticket;
  throw badUsage('no_ticket', 'This worktree has no ticket.', {
    hint: 'Name one, as in: wt ticket show ENG-391',
  });
}
