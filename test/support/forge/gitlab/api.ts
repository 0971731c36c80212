import { runGraphql } from '../graphql.ts';
import { ok, refuse, route, type Call, type Routes } from '../http.ts';
import { FORK_PATH } from '../own-fork.ts';
import { USER } from '../records.ts';
import type { ForgeServer } from '../server.ts';
import { discussionRoutes } from './discussions.ts';
import { graphqlRoot, schema } from './graphql.ts';
import { issueRoutes } from './issues.ts';
import { mergeRoutes } from './merging.ts';
import { pipelineRoutes } from './pipelines.ts';
import { openMergeRequest, requestRoutes } from './requests.ts';
import { reviewerAndLabelRoutes } from './reviewers-and-labels.ts';
import { FORK_ID, PROJECT_ID, projectJson, userJson } from './shapes.ts';

export function answerAsGitLab(server: ForgeServer, call: Call) {
  if (call.url.pathname === '/api/graphql') return runGraphql(schema, graphqlRoot(server), call);
  if (call.url.pathname === '/api/v4/user') return ok(userJson(USER));

  // A path whose slashes are not encoded names no project.
  const [, id = '', rest] = /^\/api\/v4\/projects\/([^/]+)(.*)$/.exec(call.url.pathname) ?? [];
  const isFork = [FORK_PATH, String(FORK_ID)].includes(decodeURIComponent(id));
  if (!isFork && ![server.path, String(PROJECT_ID)].includes(decodeURIComponent(id)))
    refuse(404, '404 Project Not Found');
  const routes: Routes = {
    'GET ': () => ok(projectJson(server, isFork)),
    ...pipelineRoutes(server, isFork),
    'POST /merge_requests': () => openMergeRequest(server, call, isFork),
    ...(!isFork && {
      ...requestRoutes(server),
      ...reviewerAndLabelRoutes(server),
      ...mergeRoutes(server),
      ...discussionRoutes(server),
      ...issueRoutes(server),
    }),
  };
  return route(routes, call, rest);
}
