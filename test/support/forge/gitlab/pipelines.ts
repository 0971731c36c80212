import { ok, paged, refuse, type Routes } from '../http.ts';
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
      const sha = jobs[Number(id) - 1].key;
      const shown = server
        .checksOn(sha)
        .filter(({ external }) => !external)
        .map(({ name, state, log = '' }) => {
          const job = server.jobId(`${sha} ${name}`, `section_start:1:step_script\r\x1b[0K${log}`);
          return {
            id: job,
            name,
            status: STATUSES[state],
            allow_failure: state === 'neutral',
            web_url: `${server.webUrl}/-/jobs/${job}`,
          };
        });
      return paged(shown, call, 20);
    },
    'GET /jobs/:id/trace': ({ id }) => ok(jobs[Number(id) - 1].log),
    'GET /repository/commits/:sha': ({ sha }) =>
      ok({ parent_ids: server.remote.git('rev-parse', `${sha}^@`).split('\n') }),
    'GET /repository/files/:path': ({ path }, { url }) =>
      bare.try(['cat-file', '-e', `${url.searchParams.get('ref')}:${path}`]) === null
        ? refuse(404, '404 File Not Found')
        : ok({ file_path: path }),
  };
}
