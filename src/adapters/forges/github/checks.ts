import * as z from 'zod';
import type { CiCheck, ForgeChecks } from '../../../core/contracts/index.ts';
import { allPages, pageFields, pageOf } from '../../graphql-pages.ts';
import { ciLogTail, latestOfEachRun, summariseChecks } from '../shared/ci.ts';
import { isForgeRefusal } from '../shared/errors.ts';
import { nodesOf, type GitHubApi } from './api.ts';

const WORKFLOW_RUN = 'workflowRun { url event workflow { name } }';
const workflowRun = z
  .object({ url: z.string(), event: z.string(), workflow: z.object({ name: z.string() }) })
  .nullable();

const checkRun = z.object({
  databaseId: z.int(),
  name: z.string(),
  status: z.string(),
  conclusion: z.string().nullable(),
  detailsUrl: z.string().nullable(),
  title: z.string().nullable(),
  summary: z.string().nullable(),
  checkSuite: z.object({ app: z.object({ slug: z.string() }).nullable(), workflowRun }),
});

const commitStatus = z.object({
  context: z.string(),
  state: z.string(),
  targetUrl: z.string().nullable(),
  description: z.string().nullable(),
});
const suite = z.object({
  status: z.string(),
  conclusion: z.string().nullable(),
  workflowRun,
  checkRuns: z.object({ totalCount: z.int() }).nullable(),
});

const CONTEXT_FIELDS = `... on StatusContext { context state targetUrl description }
  ... on CheckRun { databaseId name status conclusion detailsUrl title summary checkSuite { app { slug } ${WORKFLOW_RUN} } }`;

const ON_COMMIT = {
  declares: '$commit: GitObjectID!, $after: String',
  fields: `object(oid: $commit) { ... on Commit {
    checkSuites(last: 100) { nodes { status conclusion ${WORKFLOW_RUN} checkRuns(first: 1) { totalCount } } }
    statusCheckRollup { contexts(first: 100, after: $after) ${pageFields(CONTEXT_FIELDS)} }
  } }`,
  schema: z.object({
    object: z
      .object({
        checkSuites: nodesOf(suite).nullable(),
        statusCheckRollup: z.object({ contexts: pageOf(z.union([checkRun, commitStatus])) }).nullable(),
      })
      .nullable(),
  }),
};

const NO_PAGE = { nodes: [], pageInfo: { hasNextPage: false, endCursor: null } };

export function githubChecks(api: GitHubApi): ForgeChecks {
  return {
    async on(commit) {
      let suites: z.infer<typeof suite>[] = [];
      const contexts = await allPages(async (after) => {
        const { object } = await api.repository(ON_COMMIT, { commit, after });
        suites = object?.checkSuites ?? [];
        return object?.statusCheckRollup?.contexts ?? NO_PAGE;
      });
      const allRuns = contexts.filter((each) => 'databaseId' in each);
      const runs = latestOfEachRun(allRuns, (run) => run.databaseId, identityOf).map(fromRun);
      const statuses = contexts.filter((each) => 'context' in each).map(fromStatus);
      return summariseChecks([...runs, ...statuses, ...withoutJobs(suites)], () => expectsCi(api, commit));
    },

    async output({ id, summary }) {
      const job = /^job:(\d+)$/.exec(id)?.[1];
      if (job === undefined) return ciLogTail(summary);
      try {
        return ciLogTail(await api.client.download(`${api.path}/actions/jobs/${job}/logs`));
      } catch (error) {
        if (!isForgeRefusal(error, 403, 404, 410)) throw error;
        return ciLogTail(`${summary}\n(The log could not be read: ${error.reason}.)`);
      }
    },
  };
}

function identityOf({ name, checkSuite: { app, workflowRun: run } }: z.infer<typeof checkRun>): string {
  return [app?.slug, run?.workflow.name, run?.event, name].join('\0');
}

function stateOf({ status, conclusion }: { status: string; conclusion: string | null }): CiCheck['state'] {
  // ACTION_REQUIRED is mostly a fork's workflow that waits for a maintainer.
  if (status !== 'COMPLETED' || conclusion === 'ACTION_REQUIRED') return 'pending';
  if (conclusion === 'SUCCESS') return 'passed';
  return conclusion === 'SKIPPED' || conclusion === 'NEUTRAL' ? 'skipped' : 'failed';
}

function fromRun(run: z.infer<typeof checkRun>): CiCheck {
  return {
    id: `${run.checkSuite.workflowRun ? 'job' : 'run'}:${run.databaseId}`,
    name: run.name,
    state: stateOf(run),
    url: run.detailsUrl,
    summary: [run.title, run.summary].filter(Boolean).join('\n'),
  };
}

function fromStatus({ context, state, targetUrl, description }: z.infer<typeof commitStatus>): CiCheck {
  const ended = state === 'SUCCESS' ? 'passed' : 'failed';
  return {
    id: `status:${context}`,
    name: context,
    state: ['PENDING', 'EXPECTED'].includes(state) ? 'pending' : ended,
    url: targetUrl,
    summary: description ?? '',
  };
}

/**
 * What the rollup leaves out: a workflow whose jobs are yet to be made, or that could not start.
 * Other apps get a suite that stays queued for ever, so only workflows count.
 */
function withoutJobs(suites: readonly z.infer<typeof suite>[]): CiCheck[] {
  const checks = new Map<string, CiCheck | null>();
  for (const each of suites) {
    if (each.workflowRun === null) continue;
    const { url, event, workflow } = each.workflowRun;
    const id = `workflow:${workflow.name}:${event}`;
    const hasOwnJobChecks = each.status === 'COMPLETED' && (each.checkRuns?.totalCount ?? 0) > 0;
    checks.set(
      id,
      hasOwnJobChecks ? null : { id, name: workflow.name, state: stateOf(each), url, summary: '' },
    );
  }
  return [...checks.values()].filter((check) => check !== null);
}

const CHECKED = 'statusCheckRollup { state }';
const checked = z.object({ statusCheckRollup: z.object({}).nullish() });
const treeEntry = z.object({ object: z.object({ text: z.string().nullish() }).nullable() });

const SIGNS_OF_CI = {
  declares: '$workflows: String!',
  fields: `workflows: object(expression: $workflows) { ... on Tree { entries { object { ... on Blob { text } } } } }
    defaultBranchRef { target { ... on Commit { ${CHECKED} } } }
    pullRequests(last: 5) { nodes { commits(last: 1) { nodes { commit { ${CHECKED} } } } } }`,
  schema: z.object({
    workflows: z.object({ entries: z.array(treeEntry).nullish() }).nullable(),
    defaultBranchRef: z.object({ target: checked.nullable() }).nullable(),
    pullRequests: nodesOf(z.object({ commits: nodesOf(z.object({ commit: checked })) })),
  }),
};

/** A workflow that a push may start, or checks on recent work, which is all that an outside CI service leaves. */
async function expectsCi(api: GitHubApi, commit: string): Promise<boolean> {
  const signs = await api.repository(SIGNS_OF_CI, { workflows: `${commit}:.github/workflows` });
  const tips = signs.pullRequests.map(({ commits }) => commits[0]?.commit);
  if ([signs.defaultBranchRef?.target, ...tips].some((each) => each?.statusCheckRollup)) return true;
  const files = signs.workflows?.entries ?? [];
  return files.some(({ object }) => /\b(push|pull_request(_target)?)\b/.test(object?.text ?? ''));
}
