// A ticket as people, agents and scripts read it.
import { isInterruption, WtxError } from '../../system/errors.ts';
import { printable, shorten, singleLine } from '../../system/text.ts';
import { openBlockersOf, type RelatedTicket, type Ticket, type TicketComment } from '../contracts/index.ts';
import type { TicketScope } from '../project/index.ts';
import { localiseImages } from './images.ts';
import { isRunByUnattendedAgent, requireApprovedText } from './outsiders.ts';
import { readTicket } from './read-and-write.ts';

export interface TicketThread {
  /** From 1, oldest first. People name a thread by it, as they never see a comment's UUID. */
  number: number;
  first: TicketComment;
  replies: TicketComment[];
}

/**
 * The whole ticket, safe for a terminal, with its images downloaded and linked by local path. An agent that
 * nobody watches is not shown what outsiders have commented, since they could steer it.
 */
export async function renderTicket(
  scope: TicketScope,
  ticket: Ticket,
  { isUnattended = isRunByUnattendedAgent(), withParent = false } = {},
): Promise<string> {
  requireApprovedText(ticket);
  const { uploads } = await scope.services.tracker(scope, ticket.id);
  const own = ticketMarkdown(isUnattended ? { ...ticket, outsiderComments: [] } : ticket);
  const markdown =
    withParent && ticket.parent !== null
      ? `${own}\n\n${await parentMarkdown(scope, ticket.parent, isUnattended)}`
      : own;
  return uploads ? localiseImages(scope, uploads, markdown) : markdown;
}

/** A sub-ticket is often only a title, with the goal and the constraints in its parent. */
async function parentMarkdown(scope: TicketScope, id: string, isUnattended: boolean): Promise<string> {
  const parent = await readTicket(scope, id).catch((error: unknown) => {
    if (!(error instanceof WtxError) || isInterruption(error)) throw error;
    scope.ui.warn(`The agent does not get the text of the parent ticket ${id}. ${error.message}`);
    return null;
  });
  if (parent === null) return section(`Parent ticket ${id}`, 'It could not be read.');
  if (isUnattended && parent.isByOutsider)
    return section(`Parent ticket ${id}`, 'Its text is left out, because its author has no write access.');
  const blocks = [
    'This is background. Its other sub-tickets are worked on separately.',
    printable(parent.description).trimEnd(),
    subTicketList(parent),
  ];
  return section(
    `Parent ticket ${parent.id}: ${singleLine(parent.title)}`,
    blocks.filter(Boolean).join('\n\n'),
  );
}

function subTicketList({ children }: Ticket): string {
  return list(children.map((sub) => `${sub.id} (${sub.state.name}): ${sub.title}`));
}

/** The whole ticket, with its images still linked by URL. */
function ticketMarkdown(ticket: Ticket): string {
  const { id, title, links, comments, outsiderComments = [] } = ticket;
  const facts = Object.entries({
    State: [ticket.state.name, ticket.deleted ? 'deleted' : ticket.archived && 'archived']
      .filter(Boolean)
      .join(', '),
    Assignee: ticket.assignee,
    Labels: ticket.labels.join(', '),
    Parent: ticket.parent,
    'Blocked by': describeBlockers(openBlockersOf(ticket)),
    Formerly: ticket.previousIds.join(', '),
    URL: ticket.url,
  });
  const blocks = [
    `# ${id}: ${singleLine(title)}`,
    list(facts.flatMap(([name, value]) => (value ? [`${name}: ${value}`] : []))),
    printable(ticket.description).trimEnd(),
    section('Sub-tickets', subTicketList(ticket)),
    section('Links', list(links.map((link) => `[${link.title}](${link.url})`))),
    section(`Comments (${comments.length})`, ticketThreads(comments).map(threadMarkdown).join('\n\n')),
    section(
      'Comments by people without write access',
      outsiderComments.map((each) => quote(each, 'From')).join('\n\n'),
    ),
  ];
  return printable(blocks.filter((block) => block !== '').join('\n\n'));
}

const LONGEST_BLOCKER_TITLE = 60;

/** As in `ENG-1 (Add the table), ENG-2 (Fill it)`. */
export function describeBlockers(blockers: readonly RelatedTicket[]): string {
  return blockers
    .map(({ id, title }) => singleLine(`${id} (${shorten(title, LONGEST_BLOCKER_TITLE)})`))
    .join(', ');
}

/** A reply whose parent is gone starts a thread of its own. */
export function ticketThreads(comments: readonly TicketComment[]): TicketThread[] {
  const firsts = new Set(comments.filter(({ parentId }) => parentId === null).map(({ id }) => id));
  const threads = new Map<string, TicketThread>();
  const isReply = ({ parentId }: TicketComment): boolean => firsts.has(parentId ?? '');
  for (const first of comments) {
    if (!isReply(first)) threads.set(first.id, { number: threads.size + 1, first, replies: [] });
  }
  for (const reply of comments.filter(isReply)) threads.get(reply.parentId ?? '')?.replies.push(reply);
  return [...threads.values()];
}

function threadMarkdown({ number, first, replies }: TicketThread): string {
  const quoted = replies.map((reply) => quote(reply, 'Reply from'));
  return [`### ${number}. ${byline(first)}`, bodyOf(first), ...quoted].join('\n\n');
}

function quote(comment: TicketComment, opening: string): string {
  return `**${opening} ${byline(comment)}**\n\n${bodyOf(comment)}`.replace(/^/gm, '> ');
}

/** Cleaned by itself, so that an escape sequence left open in one comment cannot swallow the next. */
function bodyOf({ body }: TicketComment): string {
  return printable(body).trimEnd();
}

function byline({ author, createdAt }: TicketComment): string {
  return singleLine(`${author ?? 'a bot'}, ${createdAt.slice(0, 16).replace('T', ' ')} UTC`);
}

function section(heading: string, body: string): string {
  return body === '' ? '' : `## ${heading}\n\n${body}`;
}

function list(items: readonly string[]): string {
  return items.map((item) => `- ${singleLine(item)}`).join('\n');
}

type ShownComment = Pick<TicketComment, 'author' | 'body' | 'createdAt'>;

/** A ticket for scripts: threads by number, and no UUIDs. */
export interface ShownTicket extends Omit<Ticket, 'uuid' | 'comments' | 'outsiderComments'> {
  uuid: undefined;
  comments: (ShownComment & { number: number; replies: ShownComment[] })[];
  outsiderComments?: ShownComment[];
  markdown: string;
}

export async function showTicket(scope: TicketScope, reference: string): Promise<ShownTicket> {
  const ticket = await readTicket(scope, reference);
  const present = ({ author, body, createdAt }: ShownComment): ShownComment => ({ author, body, createdAt });
  return {
    ...ticket,
    uuid: undefined,
    comments: ticketThreads(ticket.comments).map(({ number, first, replies }) => ({
      number,
      ...present(first),
      replies: replies.map(present),
    })),
    outsiderComments: isRunByUnattendedAgent() ? undefined : ticket.outsiderComments?.map(present),
    markdown: await renderTicket(scope, ticket),
  };
}
