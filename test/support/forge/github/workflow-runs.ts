import { paged, type Call, type Routes } from '../http.ts';
import { overallState } from '../merge-rules.ts';
import type { CheckSeed } from '../records.ts';
import type { ForgeServer } from '../server.ts';

export const STATES = {
  passed: 'SUCCESS',
  failed: 'FAILURE',
  pending: 'PENDING',
  skipped: 'SKIPPED',
  neutral: 'NEUTRAL',
};

export type ShownRun = ReturnType<typeof workflowRunsOn>[number];

export const reportedAt = ({ at }: CheckSeed) => (at ?? new Date(0)).toISOString();

export const progressOf = (state: CheckSeed['state']) => ({
  status: state === 'pending' ? 'IN_PROGRESS' : 'COMPLETED',
  conclusion: state === 'pending' ? null : STATES[state],
});

/** Groups a commit's jobs into runs. A run ends once all its jobs have, and only its last attempt decides it. */
export function workflowRunsOn(server: ForgeServer, oid: string, checks = server.checksOn(oid)) {
  const keyOf = ({ workflow = 'ci', run = 1 }: CheckSeed) => `${oid} ${workflow}.yml ${run}`;
  const seeds = checks.filter(({ external }) => !external);
  return [...new Set(seeds.map(keyOf))].map((key) => {
    const id = server.jobId(key);
    const jobs = seeds
      .filter((check) => keyOf(check) === key)
      .map((check, index) => {
        const stamped = check.log?.replace(/^/gm, '2026-01-01T00:00:00.0000000Z ');
        return { ...check, id: server.jobId(`${key} ${index} ${check.name}`, stamped) };
      });
    const attempt = Math.max(...jobs.map((job) => job.attempt ?? 1));
    const deciding = jobs.filter((job) => (job.attempt ?? 1) === attempt);
    const state =
      deciding.find((job) => job.state === 'pending')?.state ??
      (deciding.every((job) => job.state === 'skipped') ? 'skipped' : overallState(deciding)!);
    const { workflow = 'ci', event = 'pull_request' } = jobs[0];
    return {
      ...{
        id,
        name: workflow.toUpperCase(),
        fileName: `${workflow}.yml`,
        event,
        attempt,
        state,
        jobs,
      },
      ...{ url: `${server.webUrl}/actions/runs/${id}`, createdAt: reportedAt(jobs[0]) },
    };
  });
}

/** What a token that cannot read check runs is left with. */
export function workflowRunRoutes(server: ForgeServer): Routes {
  const repo = `/repos/${server.path}`;
  const under = (name: string, items: unknown[], call: Call) => {
    const page = paged(items, call, 30);
    return { ...page, body: { total_count: items.length, [name]: page.body } };
  };
  const inLowerCase = (state: CheckSeed['state']) =>
    JSON.parse(JSON.stringify(progressOf(state)).toLowerCase());
  return {
    [`GET ${repo}/actions/runs`]: (_, call) => {
      const runs = workflowRunsOn(server, call.url.searchParams.get('head_sha')!).map((run) => ({
        ...{
          id: run.id,
          name: run.name,
          path: `.github/workflows/${run.fileName}`,
          event: run.event,
          html_url: run.url,
        },
        ...{ run_attempt: run.attempt, created_at: run.createdAt, ...inLowerCase(run.state) },
      }));
      return under('workflow_runs', runs, call);
    },
    [`GET ${repo}/actions/runs/:id/jobs`]: ({ id }, call) => {
      const [oid] = server.jobs[Number(id) - 1].key.split(' ');
      const run = workflowRunsOn(server, oid).find((each) => each.id === Number(id))!;
      const jobs = run.jobs
        .filter(({ attempt = 1 }) => attempt === run.attempt)
        .map((job) => ({
          id: job.id,
          name: job.name,
          html_url: `${run.url}/job/${job.id}`,
          ...inLowerCase(job.state),
        }));
      return under('jobs', jobs, call);
    },
    [`GET ${repo}/actions/workflows`]: (_, call) => {
      const workflows = server.rules.disabledWorkflows.map((name) => ({
        path: `.github/workflows/${name}.yml`,
        state: 'disabled_manually',
      }));
      return under('workflows', workflows, call);
    },
    [`GET ${repo}/commits/:sha/status`]: ({ sha }, call) => {
      const statuses = server
        .checksOn(sha)
        .filter(({ external }) => external === true)
        .map((check) => ({
          ...{ context: check.name, state: STATES[check.state].toLowerCase(), target_url: null },
          ...{ description: check.log ?? null, created_at: reportedAt(check) },
        }));
      return under('statuses', statuses, call);
    },
  };
}
