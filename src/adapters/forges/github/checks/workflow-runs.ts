// Turns the runs of GitHub Actions into checks. A run that has ended has the last word on its jobs.
import type { CiCheck } from '../../../../core/contracts/index.ts';
import { latestOfEachRun } from '../../shared/ci.ts';

/** In GraphQL's spelling. REST has the same words in lower case. */
export interface RunProgress {
  status: string;
  conclusion: string | null;
}

export interface WorkflowRun extends RunProgress {
  id: number;
  name: string;
  /** Identifies the workflow, since two may have one name. */
  fileName: string;
  event: string;
  attempt: number;
  url: string;
  jobs: WorkflowJob[];
}

export interface WorkflowJob extends Omit<CiCheck, 'id'> {
  id: number;
}

/** All that GitHub shows on a commit. */
export interface CommitResults {
  runs: WorkflowRun[];
  /** Commit statuses, and the check runs of other apps. */
  others: CiCheck[];
  /** When each appeared. */
  times: string[];
  /** Null unless the token cannot read other apps' check runs. `combined` is what all checks add up to, if it may read that. */
  hidden: { combined: CiCheck['state'] | null } | null;
}

export function stateOfRun({ status, conclusion }: RunProgress): CiCheck['state'] {
  // ACTION_REQUIRED is mostly a fork's workflow that waits for a maintainer.
  if (status !== 'COMPLETED' || conclusion === 'ACTION_REQUIRED') return 'pending';
  if (conclusion === 'SUCCESS') return 'passed';
  return conclusion === 'SKIPPED' || conclusion === 'NEUTRAL' ? 'skipped' : 'failed';
}

export function stateOfCommitStatus(state: string): CiCheck['state'] {
  if (['PENDING', 'EXPECTED'].includes(state)) return 'pending';
  return state === 'SUCCESS' ? 'passed' : 'failed';
}

/**
 * A later run of a workflow replaces an earlier one, but not by skipping its jobs. A run that a label starts often skips
 * the tests, which says nothing of whether they pass.
 */
export function currentRuns(runs: readonly WorkflowRun[]): WorkflowRun[] {
  const keyOf = ({ fileName, event }: WorkflowRun): string => `${fileName}\0${event}`;
  const rankOf = (run: WorkflowRun): number => (stateOfRun(run) === 'skipped' ? -1 : run.id);
  const latest = latestOfEachRun(runs, rankOf, keyOf);
  const hasJobThatNeverRanAgain = (run: WorkflowRun): boolean => {
    const later = runs.filter((each) => keyOf(each) === keyOf(run) && rankOf(each) > run.id);
    return run.jobs.some((job) => hasNotPassed(job.state) && later.every((each) => skipsJob(each, job)));
  };
  return runs.filter(
    (run) => latest.includes(run) || (hasNotPassed(stateOfRun(run)) && hasJobThatNeverRanAgain(run)),
  );
}

function hasNotPassed(state: CiCheck['state']): boolean {
  return state === 'failed' || state === 'pending';
}

/** A skipped job is not expanded, so `test` stands for `test (20)` of a matrix and `test / unit` of a called workflow. */
function skipsJob({ jobs }: WorkflowRun, job: WorkflowJob): boolean {
  const same = jobs.filter(
    ({ name }) => job.name === name || job.name.startsWith(`${name} (`) || job.name.startsWith(`${name} / `),
  );
  return same.length > 0 && same.every(({ state }) => state === 'skipped');
}

/** `mayAllowFailures`: the workflow's file lets a job fail, which shows only once the run has ended. */
export function checksOfRun(run: WorkflowRun, mayAllowFailures: boolean): CiCheck[] {
  const state = stateOfRun(run);
  const isRerun = run.attempt > 1;
  // Only a rerun that passed shows that a job was replaced. Otherwise two jobs of a matrix may just share a name.
  const jobs =
    isRerun && state === 'passed'
      ? latestOfEachRun(
          run.jobs,
          ({ id }) => id,
          ({ name }) => name,
        )
      : run.jobs;
  const checks = jobs.map((job): CiCheck => {
    const check = { ...job, id: `job:${job.id}`, workflow: run.name };
    if (job.state !== 'failed') return check;
    if (state === 'pending' && (isRerun || mayAllowFailures)) return { ...check, state: 'pending' };
    return state === 'passed' && !job.required ? { ...check, state: 'skipped', excused: 'allowed' } : check;
  });
  // The run stands in for jobs that are yet to be made, or that could not start.
  const isExplained =
    state === 'pending' || state === 'failed'
      ? checks.some((check) => check.state === state)
      : checks.length > 0;
  return isExplained
    ? checks
    : [...checks, { id: `workflow:${run.id}`, name: run.name, state, url: run.url, summary: '' }];
}
