// A journal cannot tell a finish that waits for CI from one that was declined, so each run notes how it ended.
import * as z from 'zod';
import { explainError, messageOf } from '../../system/errors.ts';
import type { DocumentFormat } from '../../system/json-documents.ts';
import { hideSecrets } from '../../system/secrets.ts';
import { trace } from '../../system/trace.ts';
import { readFinishJournal } from '../branches/index.ts';
import { deleteSavedRun, readSavedRun, writeSavedRun } from '../operations/index.ts';
import type { Project } from '../project/index.ts';

const schema = z.object({
  key: z.string(),
  /** `begun` is still there after a kill. `refused` says that the journal beside it is not waiting to be resumed. */
  outcome: z.enum(['begun', 'stopped', 'refused']),
  reason: z.string().nullable(),
  /** The flags that decide what is merged and how, which a run that resumes has to repeat. */
  flags: z.array(z.string()),
  startedAt: z.iso.datetime(),
});

export type FinishRunNote = z.infer<typeof schema>;
type RepeatedOptions = Partial<
  Record<'into' | 'merge', string> & Record<'review' | 'again' | 'bump' | 'waitForApproval', boolean>
>;

export const FINISH_RUN_COMMAND = 'finishing';
export const FINISH_RUN_FORMAT: DocumentFormat<FinishRunNote> = { version: 1, schema, disposable: true };

/** Runs `work`, which is one `finish`, and leaves a note unless it succeeds. Call it under the finish's lock. */
export async function withFinishRunNote<T>(
  project: Project,
  key: string,
  options: RepeatedOptions,
  work: () => Promise<T>,
): Promise<T> {
  if (project.dryRun) return work();
  const run = { command: FINISH_RUN_COMMAND, subject: key, format: FINISH_RUN_FORMAT };
  const earlier = await readSavedRun(project, run);
  const startedAt = new Date().toISOString();
  const begun: FinishRunNote = { key, outcome: 'begun', reason: null, flags: flagsOf(options), startedAt };
  await writeSavedRun(project, run, begun);
  try {
    const result = await work();
    await deleteSavedRun(project, run);
    return result;
  } catch (error) {
    await noteAfter(project, error, { begun, earlier })
      .then((note) => (note === null ? deleteSavedRun(project, run) : writeSavedRun(project, run, note)))
      .catch((failure: unknown) => trace(`Could not note how finish ended: ${messageOf(failure)}`));
    throw error;
  }
}

async function noteAfter(
  { repo }: Project,
  error: unknown,
  { begun, earlier }: { begun: FinishRunNote; earlier: FinishRunNote | null },
): Promise<FinishRunNote | null> {
  const { kind, code, message } = explainError(error);
  const stopped = { ...begun, outcome: 'stopped', reason: hideSecrets(message) } as const;
  if (kind === 'interrupted') return begun;
  if (kind === 'paused') return stopped;
  // Without an open journal the run has changed nothing, as when a check fails, and so there is nothing to resume.
  const hasOpenJournal = (await readFinishJournal(repo, begun.key))?.complete === false;
  if (kind === 'failed') return hasOpenJournal ? stopped : null;
  if (earlier !== null && code !== 'declined') return earlier;
  return hasOpenJournal ? { ...begun, outcome: 'refused' } : null;
}

function flagsOf({ into, merge, review, again, bump, waitForApproval }: RepeatedOptions): string[] {
  return [
    ...(into === undefined ? [] : ['--into', into]),
    ...(merge === undefined ? [] : ['--merge', merge]),
    ...(review ? ['--review'] : []),
    ...(again ? ['--again'] : []),
    ...(bump === undefined ? [] : [bump ? '--bump' : '--no-bump']),
    ...(waitForApproval ? ['--wait-for-approval'] : []),
  ];
}
