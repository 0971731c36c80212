import type { WriteContext } from '../../git/unfinished-write.ts';
import { branchDataPath } from '../../core/storage/data-paths.ts';
import type { Project } from '../../core/project/project.ts';
import { tryReadTicket } from '../../core/tickets/read-and-write.ts';
import type { Ticket } from '../../core/contracts/tracker.ts';
import type { TicketLink } from '../../core/contracts/ticket-writes.ts';
import { worktreeVariables } from '../../core/worktrees/variables.ts';
import type { CommitWorktree } from './check-worktree.ts';
import type { CommitJournal } from '../../core/unfinished/commit-journal.ts';
import type { CommitOptions } from './options.ts';

/** One run of `commit`. */
export interface CommitContext {
  readonly project: Project;
  readonly options: CommitOptions;
  readonly place: CommitWorktree;
  readonly journal: CommitJournal;
  costUsd: number;
  ticket?: Promise<Ticket | null>;
  /** The request's link. It goes to the ticket with the progress, to save a round trip. */
  link?: TicketLink | null;
}

/** Read once, however many steps need it. Null if there is none, or it cannot be had. */
export async function readTicketOnce(session: CommitContext): Promise<Ticket | null> {
  const { ticket } = session.place;
  return ticket === null ? null : (session.ticket ??= tryReadTicket(session.project, ticket));
}

/** Whether to ask a question that has a good default. */
export function mayAskOptionalQuestions({ project, options }: CommitContext): boolean {
  return project.ui.interactive && !project.assumeYes && options.chain !== true;
}

/** Where agents' answers are kept until the commit is made. */
export function commitAnswersFolder({ project, place }: CommitContext): string {
  return branchDataPath(project.repo, place.branch, 'answers');
}

/** For git's hooks and its writes of files, in this worktree or in the one at `path`. */
export function commitWriteContext({ project, place }: CommitContext, path = place.path): WriteContext {
  return {
    path,
    command: 'commit',
    branch: place.branch,
    env: worktreeVariables(project.repo, { ...place, path }),
  };
}
