import { connection, deny, type Paging } from '../graphql.ts';
import { FORK_PATH } from '../own-fork.ts';
import { USER } from '../records.ts';
import type { ForgeServer } from '../server.ts';
import { commitNode, objectNode } from './commits.ts';
import { repositoryMergeFields } from './merging.ts';
import { actorNode, issueNode, pullRequestNode, REPOSITORY_ID, threadNode } from './nodes.ts';
import { labelField } from './reviewers-and-labels.ts';

interface Search extends Paging {
  states?: string[];
  headRefName?: string;
  baseRefName?: string;
  filterBy?: { createdBy: string };
  orderBy?: { direction: string };
}

export function queries(server: ForgeServer) {
  return {
    viewer: actorNode(USER),
    repository({ owner, name }: Record<string, string>) {
      const path = `${owner}/${name}`;
      if (path === FORK_PATH) return { nameWithOwner: path };
      if (path === server.path) return repositoryNode(server);
      return deny('NOT_FOUND', `Could not resolve to a Repository with the name '${path}'.`);
    },
    node: ({ id }: { id: string }) => threadNode(server, ...findThread(server, id)),
  };
}

export function findThread(server: ForgeServer, id: string) {
  for (const request of server.requests) {
    const thread = request.threads.find((each) => each.place && `T_${each.id}` === id);
    if (thread) return [request, thread] as const;
  }
  return unknownNode(id);
}

export function unknownNode(id: string): never {
  return deny('NOT_FOUND', `Could not resolve to a node with the global id of '${id}'`);
}

function repositoryNode(server: ForgeServer) {
  const { requests, issues } = server;
  const ordered = <T>(items: T[], search: Search) =>
    connection(search.orderBy?.direction === 'DESC' ? items.toReversed() : items, search);
  const numbered = <T extends { number: number }>(items: T[], number: number) =>
    items.find((each) => each.number === number) ??
    deny('NOT_FOUND', `Could not resolve the number ${number}.`);
  return {
    id: REPOSITORY_ID,
    ...repositoryMergeFields(server),
    label: labelField(server),
    object: (args: Record<string, string>) => objectNode(server, args),
    defaultBranchRef: () => ({ name: 'main', target: commitNode(server, server.bare.tips().get('main')!) }),
    pullRequest: ({ number }: { number: number }) => pullRequestNode(server, numbered(requests, number)),
    pullRequests(search: Search) {
      const found = requests.filter(
        ({ state, branch, base }) =>
          (search.states?.includes(state.toUpperCase()) ?? true) &&
          branch === (search.headRefName ?? branch) &&
          base === (search.baseRefName ?? base),
      );
      return ordered(
        found.map((request) => pullRequestNode(server, request)),
        search,
      );
    },
    issue: ({ number }: { number: number }) => issueNode(server, numbered(issues, number)),
    issues: (search: Search) =>
      ordered(
        issues
          .filter(({ author }) => author === (search.filterBy?.createdBy ?? author))
          .map((issue) => issueNode(server, issue)),
        search,
      ),
  };
}
