// From a person's reply in wtx's thread to a job, whether a webhook told of it or a poll found it.
import {
  DISPATCH_COMMENT_HEADING,
  describeTicketEnd,
  type Ticket,
  type TicketComment,
} from '../../../core/contracts/index.ts';
import {
  AGENT_COMMENT_HEADINGS,
  isCommentByPerson,
  isFeedback,
  isOnlyThanks,
  isPlanComment,
  isUnattendedComment,
} from '../../../core/tickets/index.ts';
import { requireBoard, type DispatchContext } from '../dispatch-context.ts';
import { NEEDS_INPUT_LABEL } from '../run/job-comment.ts';
import { nameOfPerson, reasonToRefuse } from './allowed-people.ts';
import { jobKindForState, queueFollowUp, type TriggerResult } from './queue-job.ts';

const ENDS_IN_QUESTION = /[?？][*_)"\s]*$/;

export async function queueJobForReply(
  dispatch: DispatchContext,
  ticket: Ticket,
  comment: TicketComment,
  source: 'webhook' | 'poll',
): Promise<TriggerResult> {
  const { hasFlatComments = false } = await requireBoard(dispatch);
  if (!followsJobComment(ticket, comment, hasFlatComments))
    return { status: 'ignored', reason: 'it is no reply to wtx' };
  if (!isFeedback(comment) && !answersQuestion(ticket, comment))
    return { status: 'ignored', reason: 'it asks for nothing' };

  const refuse = (reason: string): TriggerResult => {
    dispatch.ui.note(`${ticket.id} got a reply, but ${reason}.`);
    return { status: 'ignored', reason };
  };
  const ending = describeTicketEnd(ticket);
  if (ending !== null) return refuse(`it ${ending}`);
  // Somebody who writes through an integration has a name and no account, and could be anyone.
  if (comment.authorId === undefined) return refuse('its author has no account');
  const author = { id: comment.authorId, name: comment.author, email: comment.authorEmail };
  const refusal = await reasonToRefuse(dispatch, author);
  if (refusal !== null) return refuse(refusal);

  const by = nameOfPerson(author);
  const isKnown = (await dispatch.queue.list(ticket.id)).length > 0;
  const kind = isKnown ? undefined : jobKindForState(dispatch.settings.dispatch, ticket.state.name);
  const reply = { id: comment.id, author: by, text: comment.body };
  const job = { ticket: ticket.id, kind, source, by, reply, priority: ticket.priority };
  return queueFollowUp(dispatch, job, `reply ${comment.id}`);
}

/** "Yes" and "sounds good" ask for nothing, unless wtx has just asked something. */
function answersQuestion({ comments }: Ticket, comment: TicketComment): boolean {
  if (!isCommentByPerson(comment) || isOnlyThanks(comment.body)) return false;
  const ofWtx = comments.slice(0, comments.indexOf(comment)).filter(({ body }) => isUnattendedComment(body));
  const ofLatestJob = ofWtx.slice(
    ofWtx.findLastIndex(({ body }) => body.startsWith(DISPATCH_COMMENT_HEADING)),
  );
  const asking = [AGENT_COMMENT_HEADINGS.questions, `${DISPATCH_COMMENT_HEADING}\n\n${NEEDS_INPUT_LABEL}`];
  // An agent's answer or summary may end in an offer: "Shall I rename it too?"
  return ofLatestJob.some(
    ({ body }) => asking.some((opening) => body.startsWith(opening)) || ENDS_IN_QUESTION.test(body),
  );
}

/** wtx's thread is one that holds a job's comment, or a plan that a job has posted. */
function followsJobComment({ comments }: Ticket, comment: TicketComment, isFlat: boolean): boolean {
  const jobComments = comments
    .slice(0, comments.indexOf(comment))
    .filter(({ body }) => body.startsWith(DISPATCH_COMMENT_HEADING));
  if (isFlat || jobComments.length === 0) return jobComments.length > 0;
  const root = comments.find(({ id }) => id === comment.parentId);
  if (root === undefined) return false;
  return isPlanComment(root.body) || jobComments.some(({ id, parentId }) => (parentId ?? id) === root.id);
}
