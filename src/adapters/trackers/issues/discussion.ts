import type { ForgePerson, IssueComment, TicketLink } from '../../../core/contracts/index.ts';
import { withoutInertMarks } from '../../../core/forge/index.ts';
import type { SavedComment } from '../../../core/tickets/index.ts';
import { stableUuid } from '../../../system/digest.ts';
import { splitCommentMark } from './comment-marks.ts';
import type { IssuesSession } from './session.ts';

export interface DiscussionComment extends SavedComment {
  /** The forge's own ID. */
  forgeId: string;
  author: ForgePerson;
}

/** An issue's comments, sorted by what they stand for. */
export interface IssueDiscussion {
  comments: DiscussionComment[];
  outsiderComments: DiscussionComment[];
  links: (TicketLink & { forgeId: string })[];
  parent: number | null;
  children: number[];
}

export function emptyDiscussion(): IssueDiscussion {
  return { comments: [], outsiderComments: [], links: [], parent: null, children: [] };
}

/** A mark counts only in a trusted person's comment, and only once, so that a copy cannot take a comment's place. */
export async function readDiscussion(session: IssuesSession, number: number): Promise<IssueDiscussion> {
  const discussion: IssueDiscussion = emptyDiscussion();
  for (const comment of await session.api.comments(number)) {
    const isTrusted = await session.isTrusted(comment.author.login);
    const { body, mark } = splitCommentMark(comment);
    const isCopy = mark?.kind === 'comment' && discussion.comments.some(({ id }) => id === mark.id);
    if (mark === null || !isTrusted || isCopy) {
      const id = stableUuid(session.uuidOf(number), comment.id);
      const list = isTrusted ? discussion.comments : discussion.outsiderComments;
      list.push({ ...factsOf(comment), id, parentId: null, body });
    } else if (mark.kind === 'comment') {
      const { id, parentId } = mark;
      discussion.comments.push({ ...factsOf(comment), id, parentId, body: withoutInertMarks(body) });
    } else if (mark.kind === 'link') {
      const { url, title } = mark.link;
      discussion.links.push({
        url: withoutInertMarks(url),
        title: withoutInertMarks(title),
        forgeId: comment.id,
      });
    } else if (mark.kind === 'parent') discussion.parent = mark.number;
    else discussion.children.push(mark.number);
  }
  return discussion;
}

function factsOf({
  id,
  author,
  createdAt,
  updatedAt,
}: IssueComment): Pick<DiscussionComment, 'forgeId' | 'author' | 'createdAt' | 'editedAt'> {
  return { forgeId: id, author, createdAt, editedAt: updatedAt === createdAt ? null : updatedAt };
}
