import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import { readDocument, writeDocument, type Format } from '../../system/json-documents.ts';
import { dataPath } from '../storage/data-paths.ts';
import { forgetAnswers } from '../review/panel.ts';
import type { Session } from '../../workflows/fix/context.ts';

const fix = z.object({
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

const check = z.object({
  tests: z.enum(['passed', 'failed', 'not_run']),
  /** The IDs of the fixes that the verifier confirmed. */
  verified: z.array(z.string()),
  /** Empty, unless the user accepted them. */
  problems: z.array(z.string()),
});

const schema = z.object({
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
  fixes: z.array(fix),
  /** Null until `tip` has passed its checks or the user has accepted it. */
  check: check.nullable(),
  /** Null until `tip` is on the forge. */
  delivery: z.object({ separateRequest: z.string().nullable() }).nullable(),
});

export type Fix = z.infer<typeof fix>;
export type Check = z.infer<typeof check>;
/** Fixes on their way to a request. It is stored from the first commit to the last reply. */
export type Work = z.infer<typeof schema>;

export const FIX_WORK_FORMAT: Format<Work> = {
  version: 1,
  schema,
  ifLost: 'fix starts over, and its earlier commits stay on their branch',
};

type Place = Pick<Session, 'project' | 'request'>;

export function readWork(session: Place): Promise<Work | null> {
  return readDocument(workFile(session), FIX_WORK_FORMAT);
}

export async function saveWork(session: Place, work: Work): Promise<Work> {
  await writeDocument(workFile(session), FIX_WORK_FORMAT, work);
  return work;
}

export async function forgetWork(session: Place): Promise<void> {
  await rm(workFile(session), { force: true });
}

/** Forgets the agents' answers too. The branch is left as it is. */
export async function forgetEverything(session: Place): Promise<void> {
  await forgetWork(session);
  await forgetAnswers(answersFolder(session));
}

export function answersFolder(session: Place): string {
  return join(folderOf(session), 'answers');
}

export function madeFixes({ fixes }: Work): Fix[] {
  return fixes.filter(({ status }) => status === 'made');
}

function workFile(session: Place): string {
  return join(folderOf(session), 'work.json');
}

function folderOf({ project, request }: Place): string {
  return dataPath(project.repo, 'fixes', String(request.number));
}
