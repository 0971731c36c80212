import { ok, paged, refuse, type Routes } from '../http.ts';
import { overallState } from '../merge-rules.ts';
import type { CheckSeed } from '../records.ts';
import type { ForgeServer } from '../server.ts';
import { pipelineJson, STATUSES } from './shapes.ts';

export function pipelineRoutes(server: ForgeServer, isFork: boolean): Routes {
  const { bare, jobs } = server;
  return {
    // A fork's commits are built in the fork.
    'GET /pipelines': (_, call) => {
      const wanted = call.url.searchParams.get('sha');
      const elsewhere = server.requests
        .filter(({ fork }) => (fork !== null) !== isFork)
        .map(({ head }) => head);
      const commits = wanted
        ? [wanted]
        : server.remote.git('rev-list', '--all', '--max-count=20').split('\n');
      return paged(
        commits
          .filter((sha) => !elsewhere.includes(sha))
          .flatMap((sha) => pipelineJson(server, sha, isFork) ?? []),
        call,
        20,
      );
    },
    // The status of an outside service counts in the pipeline's, but is no job.
    'GET /pipelines/:id/jobs': ({ id }, call) => {
      const [sha, child] = jobs[Number(id) - 1].key.split(' > ');
      const shown = server.checksOn(sha).filter((check) => !check.external && check.child === child);
      return paged(
        shown.map((check) => jobJson(server, sha, check)),
        call,
        20,
      );
    },
    'GET /pipelines/:id/bridges': ({ id }, call) => {
      const [sha, child] = jobs[Number(id) - 1].key.split(' > ');
      const checks = child === undefined ? server.checksOn(sha).filter((check) => check.child) : [];
      const triggers = [...new Set(checks.map((check) => check.child))].map((name) => {
        const ofChild = checks.filter((check) => check.child === name);
        const state = overallState(ofChild.map((check) => ({ ...check, detached: false })))!;
        return {
          ...jobJson(server, sha, { name, state: overallState(ofChild)! }),
          downstream_pipeline: {
            ...pipelineJson(server, sha, isFork),
            id: server.jobId(`${sha} > ${name}`),
            status: STATUSES[state],
          },
        };
      });
      return paged(triggers, call, 20);
    },
    'GET /repository/commits/:sha/statuses': ({ sha }, call) => {
      const statuses = server.checksOn(sha).map((check) => ({
        ...jobJson(server, sha, check),
        pipeline_id: server.jobId(check.child ? `${sha} > ${check.child}` : sha),
        description: check.external ? check.log : null,
      }));
      return paged(statuses, call, 20);
    },
    'GET /jobs/:id/trace': ({ id }) => ok(jobs[Number(id) - 1].log),
    'GET /repository/commits/:sha': ({ sha }) =>
      ok({
        parent_ids: server.remote.git('rev-parse', `${sha}^@`).split('\n'),
        committed_date: server.remote.git('log', '-1', '--format=%cI', sha),
      }),
    'GET /repository/files/:path': ({ path }, { url }) =>
      bare.try(['cat-file', '-e', `${url.searchParams.get('ref')}:${path}`]) === null
        ? refuse(404, '404 File Not Found')
        : ok({ file_path: path }),
  };
}

function jobJson(
  server: ForgeServer,
  sha: string,
  { name, state, log = '', allowedToFail = false }: CheckSeed,
) {
  const id = server.jobId(`${sha} ${name}`, `section_start:1:step_script\r\x1b[0K${log}`);
  const web_url = `${server.webUrl}/-/jobs/${id}`;
  return { id, name, status: STATUSES[state], allow_failure: allowedToFail || state === 'neutral', web_url };
}
