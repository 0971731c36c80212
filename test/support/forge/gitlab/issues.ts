import { ok, paged, refuse, type Routes } from '../http.ts';
import { USER, type StoredIssue } from '../records.ts';
import type { ForgeServer } from '../server.ts';
import { findRequest } from './requests.ts';
import { issueJson } from './shapes.ts';
import { acceptText } from './text.ts';

export function issueRoutes(server: ForgeServer): Routes {
  const json = (issue: StoredIssue) => issueJson(server, issue);
  const find = (iid: string) =>
    server.issues.find(({ number }) => number === Number(iid)) ?? refuse(404, '404 Not found');
  return {
    'GET /merge_requests/:iid/closes_issues': ({ iid }, call) =>
      paged(server.closedBy(findRequest(server, iid)).map(json), call, 20),
    'GET /issues': (_, call) => {
      const isMine = call.url.searchParams.get('scope') === 'created_by_me';
      return paged(
        server.issues
          .filter(({ author }) => !isMine || author === USER)
          .toReversed()
          .map(json),
        call,
        20,
      );
    },
    'GET /issues/:iid': ({ iid }) => ok(json(find(iid))),
    'POST /issues': (_, { body: { title, description } }) =>
      ok(
        json(
          server.addIssue({
            title: server.readMentions(title),
            body: acceptText(server, description),
            author: USER,
          }),
        ),
        201,
      ),
    'PUT /issues/:iid': ({ iid }, { body }) =>
      ok(json(Object.assign(find(iid), { open: body.state_event !== 'close' }))),
  };
}
