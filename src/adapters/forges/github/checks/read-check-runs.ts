// Reads a commit's checks through GraphQL, which needs a token that may read check runs.
import { posix } from 'node:path';
import * as z from 'zod';
import type { CiCheck } from '../../../../core/contracts/index.ts';
import { allPages, pageFields, pageOf } from '../../../graphql-pages.ts';
import { latestOfEachRun } from '../../shared/ci.ts';
import { isChangeEvent } from '../../shared/workflow-triggers.ts';
import { nodesOf, type GitHubApi } from '../api.ts';
import {
  stateOfCommitStatus,
  stateOfRun,
  type CommitResults,
  type WorkflowJob,
  type WorkflowRun,
} from './workflow-runs.ts';

const SUITE = `status conclusion app { slug }
  workflowRun { databaseId url event runAttempt createdAt workflow { name resourcePath } }`;
const progress = z.object({ status: z.string(), conclusion: z.string().nullable() });
const suite = progress.extend({
  app: z.object({ slug: z.string() }).nullable(),
  workflowRun: z
    .object({
      databaseId: z.int(),
      url: z.string(),
      event: z.string(),
      runAttempt: z.int(),
      createdAt: z.string(),
      workflow: z.object({ name: z.string(), resourcePath: z.string() }),
    })
    .nullable(),
});
const listedSuite = suite.extend({ checkRuns: z.object({ totalCount: z.int() }).nullable() });

const checkRun = progress.extend({
  databaseId: z.int(),
  name: z.string(),
  detailsUrl: z.string().nullable(),
  title: z.string().nullable(),
  summary: z.string().nullable(),
  startedAt: z.string().nullable(),
  isRequired: z.boolean().optional(),
  checkSuite: suite,
});
type CheckRun = z.infer<typeof checkRun>;

const commitStatus = z.object({
  context: z.string(),
  state: z.string(),
  targetUrl: z.string().nullable(),
  description: z.string().nullable(),
  createdAt: z.string(),
  isRequired: z.boolean().optional(),
});

const IS_REQUIRED = 'isRequired(pullRequestNumber: $number) @include(if: $hasNumber)';
const CONTEXT_FIELDS = `... on StatusContext { context state targetUrl description createdAt ${IS_REQUIRED} }
  ... on CheckRun { databaseId name status conclusion detailsUrl title summary startedAt ${IS_REQUIRED} checkSuite { ${SUITE} } }`;

const ON_COMMIT = {
  declares: '$commit: GitObjectID!, $number: Int, $hasNumber: Boolean!, $after: String',
  fields: `object(oid: $commit) { ... on Commit {
    checkSuites(last: 100) { nodes { ${SUITE} checkRuns(first: 1) { totalCount } } }
    statusCheckRollup { contexts(first: 100, after: $after) ${pageFields(CONTEXT_FIELDS)} }
  } }`,
  schema: z.object({
    object: z
      .object({
        checkSuites: nodesOf(listedSuite).nullable(),
        statusCheckRollup: z.object({ contexts: pageOf(z.union([checkRun, commitStatus])) }).nullable(),
      })
      .nullable(),
  }),
};

const NO_PAGE = { nodes: [], pageInfo: { hasNextPage: false, endCursor: null } };

export async function readCheckRuns(api: GitHubApi, commit: string, number?: number): Promise<CommitResults> {
  let suites: z.infer<typeof listedSuite>[] = [];
  const contexts = await allPages(async (after) => {
    const { object } = await api.repository(ON_COMMIT, {
      commit,
      number,
      hasNumber: number !== undefined,
      after,
    });
    suites = object?.checkSuites ?? [];
    return object?.statusCheckRollup?.contexts ?? NO_PAGE;
  });
  const checkRuns = contexts.filter((each) => 'databaseId' in each);
  const statuses = contexts.filter((each) => 'context' in each);
  const allSuites = [...suites.filter(countsOnItsOwn), ...checkRuns.map(({ checkSuite }) => checkSuite)];
  const ofApps = latestOfEachRun(
    checkRuns.filter(({ checkSuite }) => checkSuite.workflowRun === null),
    ({ databaseId }) => databaseId,
    ({ name, checkSuite }) => `${checkSuite.app?.slug}\0${name}`,
  );
  return {
    runs: runsOf(allSuites, checkRuns),
    others: [
      ...ofApps.map((run) => ({ ...toJob(run), id: `run:${run.databaseId}` })),
      ...statuses.map(fromStatus),
    ],
    times: [
      ...allSuites.flatMap(({ workflowRun }) => workflowRun?.createdAt ?? []),
      ...ofApps.flatMap(({ startedAt }) => startedAt ?? []),
      ...statuses.map(({ createdAt }) => createdAt),
    ],
    hidden: null,
  };
}

/** The rollup leaves out a run that has no jobs yet, but also one that has nothing to do with the change, such as a nightly one. */
function countsOnItsOwn({ status, workflowRun, checkRuns }: z.infer<typeof listedSuite>): boolean {
  return isChangeEvent(workflowRun?.event ?? '') || status !== 'COMPLETED' || !checkRuns?.totalCount;
}

/** Other apps get a suite that stays queued for ever, so only those of workflows count. */
function runsOf(suites: readonly z.infer<typeof suite>[], checkRuns: readonly CheckRun[]): WorkflowRun[] {
  const runs = new Map<number, WorkflowRun>();
  for (const { status, conclusion, workflowRun } of suites) {
    if (workflowRun === null || runs.has(workflowRun.databaseId)) continue;
    const { databaseId: id, url, event, runAttempt: attempt, workflow } = workflowRun;
    const jobs = checkRuns.filter(({ checkSuite }) => checkSuite.workflowRun?.databaseId === id).map(toJob);
    const fileName = posix.basename(workflow.resourcePath);
    runs.set(id, { id, name: workflow.name, fileName, event, attempt, url, status, conclusion, jobs });
  }
  return [...runs.values()];
}

function toJob(run: CheckRun): WorkflowJob {
  return {
    id: run.databaseId,
    name: run.name,
    state: stateOfRun(run),
    url: run.detailsUrl,
    summary: [run.title, run.summary].filter(Boolean).join('\n'),
    required: run.isRequired,
  };
}

function fromStatus(status: z.infer<typeof commitStatus>): CiCheck {
  return {
    id: `status:${status.context}`,
    name: status.context,
    state: stateOfCommitStatus(status.state),
    url: status.targetUrl,
    summary: status.description ?? '',
    required: status.isRequired,
  };
}
