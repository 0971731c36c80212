import { rm } from 'node:fs/promises';
import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { unlessDamaged } from '../../system/damaged-files.ts';
import { fileNameFor } from '../../system/digest.ts';
import { listDirectory } from '../../system/files.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { dataPath } from '../storage/index.ts';
import { STAGES } from './stages.ts';

const cleanupResult = z.object({
  resource: z.string(),
  status: z.enum(['done', 'skipped', 'failed']),
  /** What was done, or why not. Empty where there was nothing to do. */
  detail: z.string(),
});

const merged = z.object({
  /** The branch's commit that was merged, and what the target gained. A merge by hand may not tell the second. */
  head: z.string(),
  commit: z.string().nullable(),
  title: z.string(),
  version: z.string().nullable(),
  /** Copied from the branch's data, which leaves with the branch. */
  stages: z.array(z.object({ stage: z.enum(STAGES), ms: z.number() })),
  costUsd: z.number(),
  tokens: z.object({ input: z.number(), cached: z.number(), output: z.number() }).optional(),
});

const schema = z.object({
  /** The branch or, since a fork's branch may have any name, `request:42`. */
  key: z.string(),
  branch: z.string(),
  target: z.string(),
  method: z.enum(['pr', 'push', 'local']),
  ticket: z.string().nullable(),
  path: z.string().nullable(),
  port: z.int().nullable(),
  request: z.object({ number: z.int(), url: z.string(), fromFork: z.boolean() }).nullable(),
  /** The unpushed commits, after `from` and up to `to`, that hold nobody's work, so that `--abort` may drop them. */
  undoable: z.object({ from: z.string(), to: z.string() }).nullable(),
  /** The commit that wtx has begun to make on the branch, by which a rerun knows it for wtx's own. */
  committing: z.object({ parent: z.string(), tree: z.string() }).optional(),
  /** The target's commit that wtx has begun to merge into the branch. */
  bringingIn: z.string().nullable(),
  /** When wtx first looked for CI on a commit, or if `restarted`, when it opened the pull request or ended its draft. */
  ciWatch: z
    .object({ head: z.string(), since: z.iso.datetime(), restarted: z.boolean().optional() })
    .optional(),
  /** What was about to be merged. Locally, the target has `commit` if that happened. */
  attempt: merged.pick({ head: true, commit: true, version: true }).nullable(),
  /** `finish` has left the merge of this commit to a reviewer, a maintainer or the forge. */
  awaiting: z
    .object({ reason: z.enum(['approval', 'maintainer', 'auto_merge']), head: z.string() })
    .optional(),
  /** The commit that the forge was asked to rebase, by which a rerun knows the remote branch for that rebase. */
  rebasing: z.string().optional(),
  /** The last removal from a merge queue that was reported. */
  reportedRemoval: z.string().optional(),
  merged: merged.nullable(),
  /** The commit that an earlier finish of this branch merged. */
  mergedBefore: z.string().nullable(),
  cleanup: z.array(cleanupResult),
  /** Every task of the clean-up has been done or skipped. */
  complete: z.boolean(),
  updatedAt: z.iso.datetime(),
});

/** One branch's way into its target. It outlives the branch, so that a rerun knows what is left. */
export type FinishJournal = z.infer<typeof schema>;
export type RecordedMerge = z.infer<typeof merged>;
export type FinishCleanupResult = z.infer<typeof cleanupResult>;

export const FINISH_JOURNAL_FORMAT: DocumentFormat<FinishJournal> = {
  version: 1,
  schema,
  undoable: true,
  ifLost: 'finish checks the branch from the beginning, and a paused merge is yours to conclude',
};
const MAX_COMPLETE_JOURNALS = 100;

/** Until the merge, each run reads the facts anew. Only what wtx has done is taken from the last journal. */
export function newFinishJournal(
  last: FinishJournal | null,
  facts: Pick<FinishJournal, 'key' | 'branch' | 'target' | 'method' | 'ticket' | 'path' | 'port' | 'request'>,
): FinishJournal {
  const { undoable = null, committing, ciWatch, bringingIn = null, attempt = null } = last ?? {};
  // A branch's name can be used again, for another pull request.
  const ofRequest = last?.request?.number === facts.request?.number ? last : null;
  const { awaiting, rebasing, reportedRemoval } = ofRequest ?? {};
  const mergedBefore = last?.merged?.head ?? last?.mergedBefore ?? null;
  const unmerged = { merged: null, cleanup: [], complete: false, updatedAt: new Date().toISOString() };
  return {
    ...facts,
    undoable,
    committing,
    ciWatch,
    bringingIn,
    attempt,
    mergedBefore,
    awaiting,
    rebasing,
    reportedRemoval,
    ...unmerged,
  };
}

export function hasCleanupFailed({ cleanup }: Pick<FinishJournal, 'cleanup'>): boolean {
  return cleanup.some(({ status }) => status === 'failed');
}

export function readFinishJournal(repo: Repository, key: string): Promise<FinishJournal | null> {
  return readDocument(finishJournalPath(repo, key), FINISH_JOURNAL_FORMAT);
}

export function writeFinishJournal(repo: Repository, journal: FinishJournal): Promise<void> {
  const stamped = { ...journal, updatedAt: new Date().toISOString() };
  return writeDocument(finishJournalPath(repo, journal.key), FINISH_JOURNAL_FORMAT, stamped);
}

export function deleteFinishJournal(repo: Repository, key: string): Promise<void> {
  return rm(finishJournalPath(repo, key), { force: true });
}

/** Newest first. A damaged one is skipped: only `readFinishJournal`, for its own branch, refuses it. */
export async function listFinishJournals(repo: Repository): Promise<FinishJournal[]> {
  const names = (await listDirectory(dataPath(repo, 'finishes'))).filter((name) => name.endsWith('.json'));
  const reads = names.map((name) => readDocument(dataPath(repo, 'finishes', name), FINISH_JOURNAL_FORMAT));
  const all = await Promise.all(reads.map((read) => unlessDamaged(read)));
  return all.filter((one) => one !== null).sort((a, b) => Date.parse(b.updatedAt) - Date.parse(a.updatedAt));
}

export async function pruneFinishJournals(repo: Repository): Promise<void> {
  const complete = (await listFinishJournals(repo)).filter((journal) => journal.complete);
  await Promise.all(complete.slice(MAX_COMPLETE_JOURNALS).map(({ key }) => deleteFinishJournal(repo, key)));
}

export function finishJournalPath(repo: Repository, key: string): string {
  return dataPath(repo, 'finishes', `${fileNameFor(key)}.json`);
}
