import { rm } from 'node:fs/promises';
import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { reviewSummarySchema } from '../review/index.ts';
import { branchDataPath } from '../storage/index.ts';

const treePair = z.object({ from: z.string(), to: z.string() });
const aside = treePair.extend({ branch: z.string(), files: z.array(z.string()) });

const intended = z.object({
  subject: z.string(),
  ticket: z.string().nullable(),
  commentId: z.uuid(),
  labels: z.array(z.string()),
  review: reviewSummarySchema,
  learned: z.string().nullable(),
  /** Unrelated changes that are yet to move to their own worktree. */
  aside: aside.nullable(),
});

const made = intended.extend({ commit: z.string(), tree: z.string(), authoredAt: z.string() });

const attempt = z.object({
  parent: z.string(),
  /** What was staged before the attempt. */
  index: z.string(),
  /** The simplifiers' edits to the files on disk. */
  edits: treePair.nullable(),
  /** Set just before the tree is staged and committed. */
  commit: intended.extend({ tree: z.string() }).nullable(),
});

const schema = z.object({
  /** What has to be reverted unless it ends in a commit. */
  attempt: attempt.nullable(),
  /** Commits that are yet to be shipped or reported, oldest first. */
  made: z.array(made),
  /** The uncommitted work when a later step failed. Anything else is new, and gets a commit of its own. */
  leftovers: z.string().nullable(),
  /** A message that the user edited, kept for the next try at the same tree. */
  edited: z.object({ tree: z.string(), message: z.string() }).nullable(),
});

export type UnrelatedMove = z.infer<typeof aside>;
export type UndeliveredCommit = z.infer<typeof made>;
export type CommitAttempt = z.infer<typeof attempt>;
type JournalEntries = z.infer<typeof schema>;

export const COMMIT_JOURNAL_FORMAT: DocumentFormat<JournalEntries> = {
  version: 1,
  schema,
  ifLost: 'the ticket is not told of the last commit, and what an interrupted commit staged stays staged',
};

export function commitJournalPath(repo: Repository, branch: string): string {
  return branchDataPath(repo, branch, 'commit.json');
}

/** What a run of `commit` leaves for the next. Unlike a saved run, it decides which steps the next run has. */
export class CommitJournal {
  private constructor(
    private readonly file: string,
    public entries: Readonly<JournalEntries>,
  ) {}

  static async open(repo: Repository, branch: string): Promise<CommitJournal> {
    const file = commitJournalPath(repo, branch);
    const blank = { attempt: null, made: [], leftovers: null, edited: null };
    return new CommitJournal(file, (await readDocument(file, COMMIT_JOURNAL_FORMAT)) ?? blank);
  }

  async save(changes: Partial<JournalEntries>): Promise<void> {
    const entries = { ...this.entries, ...changes };
    const isBlank = entries.attempt === null && entries.made.length === 0 && entries.edited === null;
    if (isBlank) await rm(this.file, { force: true });
    else await writeDocument(this.file, COMMIT_JOURNAL_FORMAT, entries);
    this.entries = entries;
  }

  amend({ commit }: UndeliveredCommit, changes: Partial<UndeliveredCommit>): Promise<void> {
    const made = this.entries.made.map((each) => (each.commit === commit ? { ...each, ...changes } : each));
    return this.save({ made });
  }
}
