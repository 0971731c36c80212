import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { dataPath } from '../storage/data-paths.ts';
import { clearAnswerCache } from '../review/panel.ts';
import type { FixContext } from '../../workflows/fix/context.ts';

const threadFixSchema = z.object({
  id: z.string(),
  place: z.string(),
  title: z.string(),
  proposal: z.string(),
  /** Triage found it valid. Otherwise it is the user's own choice. */
  valid: z.boolean(),
  /** The thread as it was when the user chose to fix it. */
  transcript: z.string(),
  status: z.enum(['pending', 'made', 'declined']),
  /** The fixer's words on what it did, or why it did nothing. */
  note: z.string(),
  commits: z.array(z.string()),
});

const checkSchema = z.object({
  tests: z.enum(['passed', 'failed', 'not_run']),
  /** The IDs of the fixes that the verifier confirmed. */
  verified: z.array(z.string()),
  /** Empty, unless the user accepted them. */
  problems: z.array(z.string()),
});

const stateSchema = z.object({
  /** The request's head that the fixes are made on. */
  base: z.string(),
  tip: z.string(),
  /** The local branch that holds `tip`. Null before the first commit. */
  branch: z.string().nullable(),
  /** The branch is about to be put at `tip`, so finding it elsewhere is no sign of a person's hand. */
  moving: z.boolean(),
  perFix: z.boolean(),
  /** The commands that `--test` gave, so that a rerun without the flag cannot slip past them. */
  tests: z.array(z.string()).readonly().nullable(),
  reworksLeft: z.int(),
  fixes: z.array(threadFixSchema),
  /** Null until `tip` has passed its checks or the user has accepted it. */
  check: checkSchema.nullable(),
  /** Null until `tip` is on the forge. */
  delivery: z.object({ separateRequest: z.string().nullable() }).nullable(),
});

export type ThreadFix = z.infer<typeof threadFixSchema>;
export type FixCheck = z.infer<typeof checkSchema>;
/** Fixes on their way to a request. It is stored from the first commit to the last reply. */
export type FixState = z.infer<typeof stateSchema>;

export const FIX_STATE_FORMAT: DocumentFormat<FixState> = {
  version: 1,
  schema: stateSchema,
  ifLost: 'fix starts over, and its earlier commits stay on their branch',
};

type FixSubject = Pick<FixContext, 'project' | 'request'>;

export function readFixState(session: FixSubject): Promise<FixState | null> {
  return readDocument(stateFile(session), FIX_STATE_FORMAT);
}

export async function saveFixState(session: FixSubject, work: FixState): Promise<FixState> {
  await writeDocument(stateFile(session), FIX_STATE_FORMAT, work);
  return work;
}

export async function deleteFixState(session: FixSubject): Promise<void> {
  await rm(stateFile(session), { force: true });
}

/** Forgets the agents' answers too. The branch is left as it is. */
export async function deleteFixStateAndAnswers(session: FixSubject): Promise<void> {
  await deleteFixState(session);
  await clearAnswerCache(fixAnswersFolder(session));
}

export function fixAnswersFolder(session: FixSubject): string {
  return join(folderOf(session), 'answers');
}

export function committedFixes({ fixes }: FixState): ThreadFix[] {
  return fixes.filter(({ status }) => status === 'made');
}

function stateFile(session: FixSubject): string {
  return join(folderOf(session), 'work.json');
}

function folderOf({ project, request }: FixSubject): string {
  return dataPath(project.repo, 'fixes', String(request.number));
}
