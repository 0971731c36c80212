import { connection, deny, type Paging } from '../graphql.ts';
import { overallState } from '../merge-rules.ts';
import type { CheckSeed } from '../records.ts';
import type { ForgeServer } from '../server.ts';
import { progressOf, reportedAt, STATES, workflowRunsOn, type ShownRun } from './workflow-runs.ts';

/** An app that is installed but runs nothing leaves a suite that is queued for ever. */
const IDLE_SUITE = {
  status: 'QUEUED',
  conclusion: null,
  app: { slug: 'idle' },
  workflowRun: null,
  checkRuns: { totalCount: 0 },
};

export function commitNode(server: ForgeServer, oid: string) {
  const refuseFineGrained = () =>
    server.rules.fineGrainedToken && deny('FORBIDDEN', 'Resource not accessible by personal access token');
  // `server.ci` may count its reads, so one answer asks it once.
  let seeds: CheckSeed[] | undefined;
  const checks = () => (seeds ??= server.checksOn(oid));
  const runs = () => workflowRunsOn(server, oid, checks());
  return {
    __typename: 'Commit',
    oid,
    message: () => server.bare.recall(['log', '-1', '--format=%B', oid]),
    checkSuites: (paging: Paging) =>
      refuseFineGrained() || connection([IDLE_SUITE, ...runs().map((run) => suiteNode(server, run))], paging),
    statusCheckRollup() {
      if (server.rules.fineGrainedToken === 'without-rollup') refuseFineGrained();
      // The rollup counts a job's failure even where its workflow allows it, until the job is rerun.
      const isRerun = ({ name, attempt = 1 }: CheckSeed) =>
        checks().some((other) => other.name === name && (other.attempt ?? 1) > attempt);
      const state = overallState(
        checks()
          .filter((check) => !isRerun(check))
          .map((check) => ({ ...check, allowedToFail: false })),
      );
      const contexts = (paging: Paging) =>
        refuseFineGrained() || connection(contextNodes(server, oid, checks()), paging);
      return state && { state: STATES[state], contexts };
    },
  };
}

function suiteNode(server: ForgeServer, run: ShownRun) {
  const workflow = { name: run.name, resourcePath: `/${server.path}/actions/workflows/${run.fileName}` };
  const { id: databaseId, url, event, attempt: runAttempt, createdAt } = run;
  return {
    ...progressOf(run.state),
    app: { slug: 'github-actions' },
    workflowRun: { databaseId, url, event, runAttempt, createdAt, workflow },
    checkRuns: { totalCount: run.jobs.length },
  };
}

function contextNodes(server: ForgeServer, oid: string, checks: CheckSeed[]) {
  const isRequired = (name: string) => () => server.rules.requiredChecks.includes(name);
  const checkRun = (check: CheckSeed, databaseId: number, checkSuite: object, detailsUrl: string | null) => ({
    ...{
      __typename: 'CheckRun',
      databaseId,
      name: check.name,
      title: null,
      summary: null,
      detailsUrl,
      checkSuite,
    },
    ...{
      startedAt: reportedAt(check),
      completedAt: null,
      isRequired: isRequired(check.name),
      ...progressOf(check.state),
    },
  });
  const jobs = workflowRunsOn(server, oid, checks).flatMap((run) =>
    run.jobs.map((job) => checkRun(job, job.id, suiteNode(server, run), `${run.url}/job/${job.id}`)),
  );
  const outside = checks
    .filter(({ external }) => external)
    .map((check) =>
      check.external === 'app'
        ? checkRun(check, server.jobId(`${oid} app ${check.name}`), IDLE_SUITE, null)
        : {
            ...{
              __typename: 'StatusContext',
              context: check.name,
              state: STATES[check.state],
              targetUrl: null,
            },
            ...{
              description: check.log ?? null,
              createdAt: reportedAt(check),
              isRequired: isRequired(check.name),
            },
          },
    );
  return [...jobs, ...outside];
}

/** `object(oid:)` for a commit, and `object(expression:)` for a folder. */
export function objectNode(server: ForgeServer, { oid, expression }: Record<string, string>) {
  const { bare } = server;
  if (oid) return bare.try(['cat-file', '-e', oid]) === null ? null : commitNode(server, oid);
  const names = bare.try(['ls-tree', '--name-only', expression])?.split('\n');
  const blob = (name: string) => ({ __typename: 'Blob', text: bare.try(['show', `${expression}/${name}`]) });
  return names ? { __typename: 'Tree', entries: names.map((name) => ({ name, object: blob(name) })) } : null;
}
