import type { Ticket, TicketLink } from '../../core/contracts/index.ts';
import type { Shipping } from '../../core/forge/index.ts';
import type { StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import type { SecretOptions } from '../../core/secrets/index.ts';
import type { ReviewLevel } from '../../core/settings/index.ts';
import { branchDataPath } from '../../core/storage/index.ts';
import { tryReadTicket } from '../../core/tickets/index.ts';
import type { CommitJournal } from '../../core/unfinished/index.ts';
import { worktreeVariables, type WorktreeFacts } from '../../core/worktrees/index.ts';
import type { WriteContext } from '../../git/unfinished-write.ts';

export const UNRELATED_CHOICES = ['move', 'keep', 'cancel'] as const;
export type UnrelatedChoice = (typeof UNRELATED_CHOICES)[number];

export interface CommitOptions extends SecretOptions {
  /** The worktree's branch, ticket or path. Left out, it is the one that the project was opened in. */
  target?: string;
  /** Left out, a model writes the message, or it is derived from the ticket. */
  message?: string;
  /** Overrides the worktree's ticket. */
  ticket?: string;
  /** Overrides the review level that the change would get. */
  review?: ReviewLevel;
  /** False turns the simplifiers off. */
  simplify?: boolean;
  /** An agent fixes what the gates or the review find, and the checks run again. */
  fix?: boolean;
  /** Allows and remembers every finding of the secret scan. */
  allowSecrets?: boolean;
  /** What to do with files that seem unrelated to the ticket. */
  unrelated?: UnrelatedChoice;
  /** Goes into the progress comment, in place of what the agent says it learned. */
  learned?: string;
  /** Whether the pull request is a draft. Left out, a new one is not, and an open one stays as it is. */
  draft?: boolean;
  /** Asked to review the pull request, besides those of `ship.reviewers`. A team is `org/team`. */
  reviewers?: string[];
  /** For the pull request, besides those of `ship.labels`. */
  labels?: string[];
  /** Set by `start --chain`: nothing optional is asked, and the summary is one line. */
  chain?: boolean;
}

/** A worktree that may be committed in. */
export interface CommitWorktree extends WorktreeFacts {
  branch: string;
  /** The branch that this one started from. */
  base: string;
  /** Every ref that may hold the base's commits. */
  baseRefs: string[];
  /** A commit here needs no `finish`. */
  isMainline: boolean;
  /** The code is someone else's. */
  isForeign: boolean;
  shipping: Shipping;
}

/** One try of an agent that changed something. */
export interface CommitFix {
  files: string[];
  /** In the agent's own words. Null if it gave none. */
  summary: string | null;
}

/** What `--fix` carries from one round of the checks to the next. */
interface FixProgress {
  triesLeft: number;
  withoutSimplifiers: boolean;
  made: CommitFix[];
  steps: StepReport[];
}

/** What became of the commits once they were made. */
export interface CommitDelivery {
  /** Where the unrelated files went. */
  moved: { branch: string; path: string; files: string[] } | null;
  request: {
    number: number;
    label: string;
    url: string;
    draft: boolean;
    status: 'opened' | 'updated';
    /** Those that this run added. */
    reviewers: string[];
    labels: string[];
  } | null;
  /** Null if there was no ticket, or nothing to tell it. */
  ticketUpdate: 'updated' | 'waiting' | 'rejected' | 'unknown_ticket' | null;
}

/** What the steps of one run of `commit` share. */
export interface CommitContext {
  readonly project: Project;
  readonly options: CommitOptions;
  readonly worktree: CommitWorktree;
  readonly journal: CommitJournal;
  /** Filled in by the steps that follow the commit. */
  readonly delivery: CommitDelivery;
  readonly fixing: FixProgress;
  costUsd: number;
  /** A dry run makes no commit, so the later steps learn from this that there would be one. */
  assumesCommit?: boolean;
  ticket?: Promise<Ticket | null>;
  /** The pull request's link. It goes to the ticket with the progress comment, to save a round trip. */
  link?: TicketLink | null;
}

export function hasUndeliveredCommit({ assumesCommit, journal }: CommitContext): boolean {
  return assumesCommit === true || journal.entries.made.length > 0;
}

/** Fetches the ticket once, however many steps need it. Null if there is none, or it cannot be read. */
export async function readTicketOnce(context: CommitContext): Promise<Ticket | null> {
  const { ticket } = context.worktree;
  return ticket === null ? null : (context.ticket ??= tryReadTicket(context.project, ticket));
}

/** Whether to ask a question that has a good default. */
export function mayAskOptional({ project, options }: CommitContext): boolean {
  return project.ui.interactive && !project.assumeYes && options.chain !== true;
}

/** Where agents' answers are kept until the commit is made. */
export function commitAnswersFolder({ project, worktree }: CommitContext): string {
  return branchDataPath(project.repo, worktree.branch, 'answers');
}

/** For git's hooks and its writes of files, in this worktree or in the one at `path`. */
export function commitWriteContext({ project, worktree }: CommitContext, path = worktree.path): WriteContext {
  const env = worktreeVariables(project.repo, { ...worktree, path });
  return { path, command: 'commit', branch: worktree.branch, env };
}
