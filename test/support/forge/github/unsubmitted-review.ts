// A review that the token's user has begun on the web page. Only they see it, and it takes every reply that they post.
import { refuse } from '../http.ts';
import { USER, type StoredComment, type StoredRequest } from '../records.ts';
import type { ForgeStore } from '../store.ts';

const drafts = new WeakMap<StoredRequest, { review: StoredComment; firstId: number }>();

/** From here on, whatever the user writes on a line is a draft. */
export function beginReview(server: ForgeStore, request: StoredRequest, body = '') {
  const id = server.nextId();
  drafts.set(request, { review: { id, author: USER, body }, firstId: id });
}

export function discardReview(request: StoredRequest) {
  for (const thread of request.threads.filter(({ place }) => place))
    thread.comments = thread.comments.filter((comment) => !isDraftComment(request, comment));
  request.threads = request.threads.filter(({ comments }) => comments.length > 0);
  drafts.delete(request);
}

export function isDraftComment(request: StoredRequest, { id, author }: StoredComment) {
  return author === USER && id > (drafts.get(request)?.firstId ?? Infinity);
}

export function draftReviews(request: StoredRequest) {
  const review = drafts.get(request)?.review;
  return review ? [{ ...review, verdict: 'pending', commit: request.head }] : [];
}

export function refuseSecondReview(request: StoredRequest) {
  if (drafts.has(request)) refuse(422, 'User can only have one pending review per pull request');
}
