import { connection, type Paging } from '../graphql.ts';
import { overallState } from '../merge-rules.ts';
import type { CheckSeed } from '../records.ts';
import type { ForgeServer } from '../server.ts';

const STATES = {
  passed: 'SUCCESS',
  failed: 'FAILURE',
  pending: 'PENDING',
  skipped: 'SKIPPED',
  neutral: 'NEUTRAL',
};

/** An app that is installed but runs nothing leaves a suite that is queued for ever. */
const IDLE_SUITE = { status: 'QUEUED', conclusion: null, workflowRun: null, checkRuns: { totalCount: 0 } };

export function commitNode(server: ForgeServer, oid: string) {
  return {
    __typename: 'Commit',
    oid,
    checkSuites: (paging: Paging) => connection([IDLE_SUITE], paging),
    statusCheckRollup() {
      const checks = server.checksOn(oid);
      const state = overallState(checks);
      const contexts = (paging: Paging) =>
        connection(
          checks.map((check) => contextNode(server, oid, check)),
          paging,
        );
      return state && { state: STATES[state], contexts };
    },
  };
}

function contextNode(server: ForgeServer, oid: string, { name, state, log, external }: CheckSeed) {
  if (external)
    return {
      __typename: 'StatusContext',
      context: name,
      state: STATES[state],
      targetUrl: null,
      description: log ?? null,
    };
  const stamped = log?.replace(/^/gm, '2026-01-01T00:00:00.0000000Z ');
  const databaseId = server.jobId(`${oid} ${name}`, stamped);
  const workflowRun = {
    url: `${server.webUrl}/actions/runs/1`,
    event: 'pull_request',
    workflow: { name: 'CI' },
  };
  return {
    ...{
      __typename: 'CheckRun',
      databaseId,
      name,
      title: null,
      summary: null,
      startedAt: null,
      completedAt: null,
    },
    status: state === 'pending' ? 'IN_PROGRESS' : 'COMPLETED',
    conclusion: state === 'pending' ? null : STATES[state],
    detailsUrl: `${workflowRun.url}/job/${databaseId}`,
    checkSuite: { app: { slug: 'github-actions' }, workflowRun },
  };
}

/** `object(oid:)` for a commit, and `object(expression:)` for a folder. */
export function objectNode(server: ForgeServer, { oid, expression }: Record<string, string>) {
  const { bare } = server;
  if (oid) return bare.try(['cat-file', '-e', oid]) === null ? null : commitNode(server, oid);
  const names = bare.try(['ls-tree', '--name-only', expression])?.split('\n');
  const blob = (name: string) => ({ __typename: 'Blob', text: bare.try(['show', `${expression}/${name}`]) });
  return names ? { __typename: 'Tree', entries: names.map((name) => ({ name, object: blob(name) })) } : null;
}
