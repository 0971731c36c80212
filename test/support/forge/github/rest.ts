import { ok, paged, refuse, type Call, type Routes } from '../http.ts';
import { FORK_OWNER } from '../own-fork.ts';
import { USER, type StoredRequest } from '../records.ts';
import type { ForgeServer } from '../server.ts';
import { refuseSecondReview } from './unsubmitted-review.ts';
import { mergeRoutes } from './merging.ts';

export function restRoutes(server: ForgeServer): Routes {
  const repo = `/repos/${server.path}`;
  const find = (number: string) =>
    server.requests.find((each) => each.number === Number(number)) ?? refuse(404, 'Not Found');
  return {
    [`GET ${repo}/pulls`]: (_, call) => {
      const { head, state } = Object.fromEntries(call.url.searchParams);
      const found = server.requests.filter(
        (each) => headOf(each) === head && (state === 'all' || each.state === 'open'),
      );
      const listed = found.map((each) => ({
        number: each.number,
        state: each.state === 'open' ? 'open' : 'closed',
      }));
      return paged(listed.toReversed(), call, 30);
    },
    [`POST ${repo}/pulls`]: (_, call) => open(server, call),
    [`PATCH ${repo}/pulls/:number`]: ({ number }, call) => update(server, find(number), call),
    ...mergeRoutes(server, find),
    [`POST ${repo}/pulls/:number/reviews`]: ({ number }, call) => review(server, find(number), call),
    [`GET ${repo}/pulls/:number/files`]: ({ number }, call) => {
      const { baseTip, head } = find(number);
      const files = server.bare.diff(baseTip, head).map(({ oldPath, newPath, patch }) => ({
        filename: newPath,
        previous_filename: oldPath === newPath ? undefined : oldPath,
        patch: patch || undefined,
      }));
      return paged(files, call, 30);
    },
    [`GET ${repo}/actions/jobs/:id/logs`]: ({ id }) => ({
      status: 302,
      body: '',
      headers: { location: `${server.storageOrigin}/${id}` },
    }),
  };
}

/** As `head` names it: a fork's branch has its owner before it. */
const headOf = ({ fork, branch }: StoredRequest) => (fork ? `${FORK_OWNER}:${branch}` : branch);

function open(server: ForgeServer, { body: fields }: Call) {
  const {
    head,
    base,
    title,
    body = '',
    draft = false,
    maintainer_can_modify: maintainersCanPush = false,
  } = fields;
  const branch = head.replace(`${FORK_OWNER}:`, '');
  const fork = branch !== head;
  const [baseTip, tip] = [
    server.bare.tips().get(base),
    (fork ? server.fork : server.bare).tips().get(branch),
  ];
  if (!baseTip || !tip) refuse(422, `Validation Failed: ${baseTip ? 'head' : 'base'} is invalid`);
  if (server.requests.some((each) => each.state === 'open' && headOf(each) === head && each.base === base))
    refuse(422, `A pull request already exists for ${head}.`);
  if (!fork && server.bare.contains(baseTip, tip)) refuse(422, `No commits between ${base} and ${branch}`);
  if (body.length > 65_536) refuse(422, 'Body is too long');
  const seed = { branch, base, title, draft, fork, maintainersCanPush, author: USER };
  return ok({ number: server.addRequest({ ...seed, body: server.readMentions(body) }).number }, 201);
}

function update(server: ForgeServer, request: StoredRequest, { body: changes }: Call) {
  if (changes.base && request.state !== 'open')
    refuse(422, 'Cannot change the base branch of a closed pull request.');
  if (changes.base && !server.bare.tips().has(changes.base))
    refuse(422, `Proposed base branch '${changes.base}' was not found`);
  server.readMentions(changes.body ?? '', request.body);
  Object.assign(request, changes);
  return ok({ number: request.number });
}

function review(
  server: ForgeServer,
  request: StoredRequest,
  { body: { event, commit_id, body = '', comments = [] } }: Call,
) {
  refuseSecondReview(request);
  if (event === 'REQUEST_CHANGES' && request.author === USER)
    refuse(422, 'Can not request changes on your own pull request');
  if (event === 'REQUEST_CHANGES' && body === '') refuse(422, 'A request for changes needs a body');
  if (event === 'APPROVE' && request.author === USER) refuse(422, 'Can not approve your own pull request');
  if (event === 'APPROVE' && !server.rules.canApprove)
    refuse(403, 'Resource not accessible by personal access token');
  const files = server.bare.diff(request.baseTip, commit_id);
  const threads = comments.map(({ path, line, side: column, body: text }: Call['body']) => {
    const side = column === 'LEFT' ? 'old' : 'new';
    // One line outside the diff fails the whole review.
    if (!files.find(({ newPath }) => newPath === path)?.lines.some((row) => row[side] === line))
      refuse(422, 'Line could not be resolved');
    return { path, line, side, author: USER, body: text };
  });
  for (const thread of threads)
    server.addThread(request, { ...thread, body: server.readMentions(thread.body) });
  const verdict = { APPROVE: 'approved', REQUEST_CHANGES: 'changes_requested' }[event] ?? 'commented';
  const { id } = server.addReview(request, verdict, {
    author: USER,
    body,
  });
  return ok({ id });
}
