import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { dataPath } from '../storage/index.ts';

const threadFixSchema = z.object({
  id: z.string(),
  /** A thread, unless it says otherwise. */
  kind: z.enum(['thread', 'check']).optional(),
  place: z.string(),
  url: z.string().optional(),
  title: z.string(),
  proposal: z.string(),
  /** What the user told the fixer to do about it. */
  instruction: z.string().optional(),
  /** Triage found it valid. Otherwise it is the user's own choice. */
  valid: z.boolean(),
  /** The thread, or the check's log, as it was when the user chose to fix it. */
  transcript: z.string(),
  status: z.enum(['pending', 'made', 'declined']),
  /** The fixer's words on what it did, or why it did nothing. */
  note: z.string(),
  commits: z.array(z.string()),
});

const unfixedSchema = threadFixSchema
  .pick({ id: true, kind: true, place: true, url: true, title: true })
  .extend({
    /** Triage found it invalid. */
    invalid: z.boolean(),
    /** What the user chose to post on the thread. */
    reply: z.object({ body: z.string(), byModel: z.boolean() }).nullable(),
  });

const checkSchema = z.object({
  tests: z.enum(['passed', 'failed', 'not_run']),
  /** The IDs of the fixes that the verifier confirmed. */
  verified: z.array(z.string()),
  /** Empty, unless the user accepted them. */
  problems: z.array(z.string()),
});

const stateSchema = z.object({
  /** The pull request's head that the fixes are made on. */
  base: z.string(),
  tip: z.string(),
  /** The local branch that holds `tip`. Null before the first commit. */
  branch: z.string().nullable(),
  /** The branch is about to be put at `tip`, so finding it elsewhere does not mean that a person moved it. */
  moving: z.boolean(),
  perFix: z.boolean(),
  /** The commands that `--test` gave, so that a rerun without the flag cannot slip past them. */
  tests: z.array(z.string()).readonly().nullable(),
  reworksLeft: z.int(),
  fixes: z.array(threadFixSchema),
  /** The threads and failed checks that get no fix, for their replies and the summary comment. */
  unfixed: z.array(unfixedSchema).optional(),
  /** Null until `tip` has passed its checks or the user has accepted it. */
  check: checkSchema.nullable(),
  /** Null until `tip` is on the forge. */
  delivery: z.object({ separateRequest: z.string().nullable() }).nullable(),
});

export type ThreadFix = z.infer<typeof threadFixSchema>;
export type UnfixedSubject = z.infer<typeof unfixedSchema>;
export type FixCheck = z.infer<typeof checkSchema>;
/** Fixes on their way to a pull request. The state is stored from the first commit to the last reply. */
export type FixState = z.infer<typeof stateSchema>;

export const FIX_STATE_FORMAT: DocumentFormat<FixState> = {
  version: 1,
  schema: stateSchema,
  ifLost: 'fix starts over, and its earlier commits stay on their branch',
};

/** Where `fix` keeps its work on one pull request: the state, and the agents' answers. */
export function fixPaths(repo: Repository, number: number): { state: string; answers: string } {
  const folder = dataPath(repo, 'fixes', String(number));
  return { state: join(folder, 'work.json'), answers: join(folder, 'answers') };
}

export function readFixState(repo: Repository, number: number): Promise<FixState | null> {
  return readDocument(fixPaths(repo, number).state, FIX_STATE_FORMAT);
}

export function writeFixState(repo: Repository, number: number, state: FixState): Promise<void> {
  return writeDocument(fixPaths(repo, number).state, FIX_STATE_FORMAT, state);
}

/** Deletes the state and, unless they are to be kept, the agents' answers. The branch is left as it is. */
export async function deleteFixState(
  repo: Repository,
  number: number,
  { keepAnswers = false } = {},
): Promise<void> {
  const { state, answers } = fixPaths(repo, number);
  await rm(state, { force: true });
  if (!keepAnswers) await rm(answers, { recursive: true, force: true });
}
