import { isAncestor, resolveCommit } from '../../../git/refs.ts';
import { refused } from '../../../system/errors.ts';
import { shellWord } from '../../../system/text.ts';
import type { PullRequest } from '../../../core/contracts/forge-pull-requests.ts';
import { withIntegrationStatus } from '../../../core/branches/integration.ts';
import { readBranchRecord } from '../../../core/branches/record.ts';
import { enterStage, readTask, type Task } from '../../../core/agents/task.ts';
import type { RecordedMerge } from '../../../core/branches/finish-journal.ts';
import { mergeTitle } from './merge-message.ts';
import { isForkPullRequest, saveFinishJournal, type FinishContext } from '../finish-context.ts';

export type MergeCommitFacts = Pick<RecordedMerge, 'head' | 'commit' | 'version'> & { title?: string };

/** The merge, if it has happened already: by an earlier run that was cut short, by the forge's queue or by hand. */
export async function findExistingMerge(session: FinishContext): Promise<MergeCommitFacts | null> {
  const { project, job, request, head, tip } = session;
  if (request) return request.state === 'merged' ? mergeOfPullRequest(session, request) : null;
  const cwd = project.repo.commonDir;
  const made = job.attempt?.commit && (await resolveCommit(cwd, job.attempt.commit));
  if (job.attempt && made && (await isAncestor(cwd, made, tip))) return job.attempt;

  const record = await readBranchRecord(project.repo, job.branch);
  const { workflow } = project.settings;
  const settings = {
    ...project.settings,
    workflow: { ...workflow, ship: { ...workflow.ship, target: job.target } },
  };
  const work = { path: job.path ?? '', branch: job.branch, head };
  const [standing] = await withIntegrationStatus({ ...project, settings }, [work], record ? [record] : []);
  if (standing?.integration === 'fresh') throw nothingToMerge(session);
  return standing?.integration === 'merged' ? { head, commit: null, version: null } : null;
}

export function mergeOfPullRequest(
  { job: { attempt } }: FinishContext,
  { head, mergeCommit, title }: PullRequest,
): MergeCommitFacts {
  return { head, title, commit: mergeCommit, version: attempt?.head === head ? attempt.version : null };
}

export function nothingToMerge({ job }: FinishContext): Error {
  return refused('nothing_to_finish', `${job.branch} has no changes that ${job.target} lacks.`, {
    hint: `Commit some work, or remove it: wt destroy ${shellWord(job.branch)}`,
  });
}

export async function recordMerge(session: FinishContext, landed: MergeCommitFacts): Promise<void> {
  const { project, job } = session;
  const { repo, dryRun } = project;
  const task = isForkPullRequest(session)
    ? null
    : await (dryRun ? readTask(repo, job.branch) : enterStage(repo, job.branch, 'finished'));
  const title = landed.title ?? (await mergeTitle(session));
  const merged = { ...landed, title, stages: timeInStages(task), costUsd: task?.costUsd ?? 0 };
  await saveFinishJournal(session, { merged, attempt: null, bringingIn: null, undoable: null });
}

/** A stage that was entered several times counts once, with the sum. */
function timeInStages(task: Task | null): RecordedMerge['stages'] {
  const history = task?.history ?? [];
  const totals = new Map<RecordedMerge['stages'][number]['stage'], number>();
  for (const [index, { stage, at }] of history.entries()) {
    const left = history[index + 1]?.at;
    if (left && stage !== 'finished')
      totals.set(stage, (totals.get(stage) ?? 0) + Date.parse(left) - Date.parse(at));
  }
  return [...totals].map(([stage, ms]) => ({ stage, ms }));
}
