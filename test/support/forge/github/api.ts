import { readFileSync } from 'node:fs';
import { buildSchema, type GraphQLSchema } from 'graphql';
import { runGraphql } from '../graphql.ts';
import { route, type Call } from '../http.ts';
import type { ForgeServer } from '../server.ts';
import { issueRoutes } from './issues.ts';
import { mutations } from './mutations.ts';
import { checkAgainstOpenApi } from './openapi.ts';
import { queries } from './queries.ts';
import { restRoutes } from './rest.ts';
import { labelMutations, reviewerRoutes } from './reviewers-and-labels.ts';
import { workflowRunRoutes } from './workflow-runs.ts';

let schema: GraphQLSchema | undefined;

/** GitHub's published schema. It takes half a second to build, so a worker does that once, and only if asked. */
function githubSchema() {
  const file = new URL('../../../../node_modules/@octokit/graphql-schema/schema.graphql', import.meta.url);
  return (schema ??= buildSchema(readFileSync(file, 'utf8'), { assumeValid: true, noLocation: true }));
}

export function answerAsGitHub(server: ForgeServer, call: Call) {
  // wtx comes as to an Enterprise Server, and gh as to api.github.localhost, by way of a proxy.
  if (['/api/graphql', '/graphql'].includes(call.url.pathname))
    return runGraphql(
      githubSchema(),
      { ...queries(server), ...mutations(server), ...labelMutations(server) },
      call,
    );
  const path = call.url.pathname.replace(/^\/api\/v3/, '');
  checkAgainstOpenApi(call, path);
  return route(
    {
      ...restRoutes(server),
      ...reviewerRoutes(server),
      ...workflowRunRoutes(server),
      ...issueRoutes(server),
    },
    call,
    path,
  );
}
