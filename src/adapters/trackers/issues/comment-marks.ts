// An issue's comments are flat, have no IDs of the writer's choosing, and are all that it has for links and relatives.
// A hidden first line supplies the rest, and lets wtx find a write whose reply was lost:
//
//   <!-- wtx:comment ID -->    <!-- wtx:comment ID reply-to ID -->    <!-- wtx:link -->
//   <!-- wtx:parent 12 -->     <!-- wtx:child 13 -->
import type { IssueComment, TicketLink, TicketWriteOf } from '../../../core/contracts/index.ts';
import { singleLine } from '../../../system/text.ts';

export type CommentMark =
  | { kind: 'comment'; id: string; parentId: string | null }
  | { kind: 'link'; link: TicketLink }
  | { kind: 'parent' | 'child'; number: number };

const MARK = /^<!-- wtx:(comment|link|parent|child)(?: ([\w-]+))?(?: reply-to ([\w-]+))? -->(?:\r?\n){0,2}/;
const LINK = /^\[(.*)\]\(<(.+)>\)\s*$/;

export function splitCommentMark({ body: text }: Pick<IssueComment, 'body'>): {
  body: string;
  mark: CommentMark | null;
} {
  const [line = '', kind, id, parentId = null] = MARK.exec(text) ?? [];
  const body = text.slice(line.length);
  const [, title, url] = LINK.exec(body) ?? [];
  if (kind === 'comment' && id !== undefined) return { body, mark: { kind, id, parentId } };
  if (kind === 'link' && title !== undefined && url !== undefined)
    return { body, mark: { kind, link: { url, title: title.replace(/\\(.)/g, '$1') } } };
  if ((kind === 'parent' || kind === 'child') && /^\d{1,9}$/.test(id ?? ''))
    return { body, mark: { kind, number: Number(id) } };
  return { body: text, mark: null };
}

export function markedComment({ id, body }: TicketWriteOf<'comment'>, parentId: string | null): string {
  return `<!-- wtx:comment ${id}${parentId === null ? '' : ` reply-to ${parentId}`} -->\n\n${body}`;
}

export function markedLink({ url, title }: TicketLink): string {
  return `<!-- wtx:link -->\n\n[${singleLine(title).replace(/[\\[\]]/g, '\\$&')}](<${url}>)`;
}

export function markedRelative(kind: 'parent' | 'child', number: number): string {
  return `<!-- wtx:${kind} ${number} -->\n\n${kind === 'parent' ? 'This is part of' : 'Part of this is in'} #${number}.`;
}
