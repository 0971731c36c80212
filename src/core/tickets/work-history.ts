// What a ticket's comments say about earlier work on it.
import type { Ticket, TicketComment } from '../contracts/index.ts';
import {
  isFeedback,
  isMergeComment,
  isOwnComment,
  isPlanComment,
  isProgressComment,
} from './comment-kinds.ts';

const IMPLEMENTED = /\b(implemented|fixed (in|by)|merged|shipped|deployed|released)\b/i;
const COMPLAINT =
  /\b(regress(ion|ed)|(does|do|did|is|are)(n['’]?t| not) work(ing)?|(not|no longer|stopped) work(s|ing)|broken?|still (fail|happen|crash|occur|wrong|see)\w*|not fixed|reopen(ed|ing)?|sen(t|ding) ((it|this) )?back|fix(es)? ((is|are) )?(needed|required)|needs? (a fix|fixing))\b/i;
const BUG = /\bbug(s|gy)?\b/i;
const BUG_THAT_IS_GONE =
  /\b(no (more )?bugs?|fixe[ds] ((the|a|this|that) )?bugs?|bugs?[ -]((is|are|was|were) )?(fix(e[ds])?|gone|free))\b/gi;
const PULL_REQUEST_URL = /\/(pull|merge_requests)\/\d+/;

export interface Rework {
  /** Descriptions of the earlier implementation. */
  built: string[];
  /** What people have said since, oldest first. */
  feedback: [TicketComment, ...TicketComment[]];
}

type TicketHistory = Pick<Ticket, 'comments' | 'links'>;

/** Whether the ticket came back after an implementation, and with what. */
export function findRework({ comments, links }: TicketHistory): Rework | null {
  const progress = comments.filter(({ body }) => isProgressComment(body));
  const last = progress.at(-1);
  const built = progress.map(({ body }) => body);
  if (last) return toRework(built, comments.slice(comments.indexOf(last)).filter(isFeedback));

  // Work that wtx did not commit has left weaker traces, so it takes a complaint to count.
  const requests = links
    .filter(({ url }) => PULL_REQUEST_URL.test(url))
    .map(({ title, url }) => `${title}: ${url}`);
  const claim = comments.find(saysImplemented);
  if (!claim && requests.length === 0) return null;
  const since = comments.slice(claim ? comments.indexOf(claim) + 1 : 0).filter(isFeedback);
  const complaint = since.findIndex(isComplaint);
  if (complaint === -1) return null;
  return toRework([...requests, ...(claim ? [claim.body] : [])], since.slice(complaint));
}

/** The comment after which the present round of work begins: the one that brought the ticket back, or its last merge. */
export function commentThatOpensRound(ticket: TicketHistory): TicketComment | null {
  const lastWork = ticket.comments.findLast(({ body }) => isProgressComment(body) || isMergeComment(body));
  return lastWork && isMergeComment(lastWork.body) ? lastWork : (findRework(ticket)?.feedback[0] ?? null);
}

/** The latest plan of the present round. An earlier one has been carried out. */
export function findPostedPlan(ticket: TicketHistory): TicketComment | null {
  const { comments } = ticket;
  const opener = commentThatOpensRound(ticket);
  const round = comments.slice(opener ? comments.indexOf(opener) : 0);
  return round.findLast(({ body }) => isPlanComment(body)) ?? null;
}

export function describeRework({ built, feedback }: Rework): string {
  const said = feedback.map(({ author, body }) => `${author ?? ''} wrote:\n${body}`);
  return ['# What was built', ...built, '# What is wrong with it', ...said].join('\n\n');
}

function toRework(built: string[], [first, ...later]: TicketComment[]): Rework | null {
  return first ? { built, feedback: [first, ...later] } : null;
}

function isComplaint({ body }: TicketComment): boolean {
  return COMPLAINT.test(body) || BUG.test(body.replace(BUG_THAT_IS_GONE, ''));
}

/** A merged branch may be called `fix/broken-link`, and an account of a fix may name its bug. Neither is a complaint. */
function saysImplemented(comment: TicketComment): boolean {
  const { body } = comment;
  if (isOwnComment(comment)) return isMergeComment(body);
  const reportsBug = /^\W*bug\b/i.test(body.replace(BUG_THAT_IS_GONE, ''));
  return IMPLEMENTED.test(body) && !COMPLAINT.test(body) && !reportsBug;
}
