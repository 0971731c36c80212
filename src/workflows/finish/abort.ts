import { refused } from '../../system/errors.ts';
import type { Project } from '../../core/project/project.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { abortTargetMerge } from './update/conflicts.ts';
import { isPausedInMerge } from './preconditions.ts';
import { deleteFinishJournal, readFinishJournal } from '../../core/branches/finish-journal.ts';
import { withFinishContext } from './load-context.ts';
import { dropUndoableCommits } from './undoable-commits.ts';
import { runFinishSteps } from './finish-context.ts';

export interface FinishAbortResult {
  merged: false;
  /** False if no finish was under way. */
  aborted: boolean;
  branch: string;
  target: string;
  version: null;
  cleanup: [];
  /** The ref that holds the edits made to the files of a merge that was given up. */
  kept: string | null;
  steps: StepReport[];
}

/** Goes back to before `finish`, as far as that loses nobody's work. What was pushed or opened stays. */
export function abortFinish(project: Project, subject?: string): Promise<FinishAbortResult> {
  return withFinishContext(project, { subject }, async (session) => {
    const { job, request, steps } = session;
    const { branch, target } = job;
    if (job.merged || request?.state === 'merged') {
      throw refused('already_merged', `${branch} is merged already, so there is no going back.`, {
        hint: 'Do what is left: wt finish',
      });
    }
    if (request?.queued) {
      throw refused('queued', `${request.url} is queued, and will be merged.`, {
        hint: 'Take it out of the queue there, then run the same command again.',
      });
    }
    const aborted = (await readFinishJournal(project.repo, job.key)) !== null;
    const result: FinishAbortResult = {
      merged: false,
      aborted,
      branch,
      target,
      version: null,
      cleanup: [],
      kept: null,
      steps,
    };
    await runFinishSteps(
      session,
      {
        name: 'drop_merge',
        title: `Give up merging ${target} into ${branch}`,
        isDone: async () => !(await isPausedInMerge(session)),
        run: async () => (result.kept = await abortTargetMerge(session)),
      },
      {
        name: 'take_back',
        title: 'Drop the unpushed merge and version commits that finish made',
        isDone: () => job.undoable === null,
        run: () => dropUndoableCommits(session),
      },
    );
    if (!project.dryRun) await deleteFinishJournal(project.repo, job.key);
    return result;
  });
}
