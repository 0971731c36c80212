import { ok, paged, refuse, type Call, type Routes } from '../http.ts';
import { USER, type StoredComment, type StoredRequest, type StoredThread } from '../records.ts';
import type { ForgeServer } from '../server.ts';
import { findRequest } from './requests.ts';
import { diffRefsOf, userJson } from './shapes.ts';
import { acceptText } from './text.ts';

const SYSTEM_NOTE = {
  id: 'd0',
  individual_note: true,
  notes: [{ id: 1, body: 'added 1 commit', author: userJson(USER), system: true, resolvable: false }],
};

export function discussionRoutes(server: ForgeServer): Routes {
  const findThread = (iid: string, id: string) => {
    const request = findRequest(server, iid);
    return [
      request,
      request.threads.find((each) => `d${each.id}` === id) ?? refuse(404, '404 Discussion Not Found'),
    ] as const;
  };
  return {
    'GET /merge_requests/:iid/discussions': ({ iid }, call) => {
      const request = findRequest(server, iid);
      return paged(
        [SYSTEM_NOTE, ...request.threads.map((thread) => discussionJson(request, thread))],
        call,
        20,
      );
    },
    'POST /merge_requests/:iid/discussions': ({ iid }, { body: { body, position } }) => {
      const request = findRequest(server, iid);
      const place = position && placeOf(server, request, position);
      return ok(
        discussionJson(
          request,
          server.addThread(request, { ...place, author: USER, body: acceptText(server, body, request) }),
        ),
        201,
      );
    },
    'PUT /merge_requests/:iid/discussions/:id': ({ iid, id }, { body }) => {
      const [request, thread] = findThread(iid, id);
      if (!thread.resolvable) refuse(403, '403 Forbidden');
      return ok(discussionJson(request, Object.assign(thread, { resolved: body.resolved })));
    },
    'POST /merge_requests/:iid/discussions/:id/notes': ({ iid, id }, { body: { body } }) => {
      const [request, thread] = findThread(iid, id);
      const comment = { id: server.nextId(), author: USER, body: acceptText(server, body, request) };
      // A reply turns a lone note into a thread.
      Object.assign(thread, { resolvable: true }).comments.push(comment);
      return ok(noteJson(request, thread, comment), 201);
    },
    'POST /merge_requests/:iid/notes': ({ iid }, { body: { body } }) => {
      const request = findRequest(server, iid);
      const thread = server.addThread(request, {
        author: USER,
        resolvable: false,
        body: acceptText(server, body, request),
      });
      return ok(noteJson(request, thread, thread.comments[0]), 201);
    },
    'PUT /merge_requests/:iid/notes/:id': ({ iid, id }, { body: { body } }) => {
      const request = findRequest(server, iid);
      const thread =
        request.threads.find(({ comments }) => comments[0].id === Number(id)) ?? refuse(404, '404 Not found');
      return ok(
        noteJson(
          request,
          thread,
          Object.assign(thread.comments[0], { body: acceptText(server, body, request) }),
        ),
      );
    },
  };
}

/** It takes the three SHAs, both paths, and exactly the line numbers that the line has. */
function placeOf(server: ForgeServer, request: StoredRequest, position: Call['body']) {
  const file = server.bare
    .diff(request.baseTip, request.head)
    .find((each) => each.oldPath === position.old_path && each.newPath === position.new_path);
  const isValid =
    position.position_type === 'text' &&
    Object.entries(diffRefsOf(server, request)).every(([name, sha]) => position[name] === sha) &&
    file?.lines.some((row) => row.old === position.old_line && row.new === position.new_line);
  if (!isValid) refuse(400, '400 Bad request - Note {:line_code=>["must be a valid line code"]}');
  return {
    path: position.new_path,
    line: position.new_line ?? position.old_line,
    side: position.new_line ? 'new' : 'old',
  };
}

function discussionJson(request: StoredRequest, thread: StoredThread) {
  return {
    id: `d${thread.id}`,
    individual_note: !thread.resolvable,
    notes: thread.comments.map((comment) => noteJson(request, thread, comment)),
  };
}

function noteJson(
  request: StoredRequest,
  { place, outdated, resolvable, resolved }: StoredThread,
  { id, author, body }: StoredComment,
) {
  const position = place && {
    ...{ head_sha: outdated ? request.baseTip : request.head, old_path: place.path, new_path: place.path },
    ...{ old_line: null, new_line: null, [`${place.side}_line`]: place.line },
  };
  return {
    id,
    body,
    author: userJson(author),
    system: false,
    resolvable,
    ...(resolvable && { resolved }),
    ...(position && { position }),
  };
}
