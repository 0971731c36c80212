import type { ForgeComment, ForgeThread } from '../contracts/forge-discussions.ts';

/** A pasted log can be far longer than anything said about it. */
const MAX_COMMENT_LENGTH = 12_000;

export function threadLocation({ place }: Pick<ForgeThread, 'place'>): string {
  if (place === null) return 'general';
  if (place.line === null) return `${place.path} (outdated, or the whole file)`;
  return `${place.path}:${place.line}${place.side === 'old' ? ' (removed line)' : ''}`;
}

/** A whole conversation for a prompt. It is outside text. */
export function threadTranscript(thread: ForgeThread): string {
  const state = thread.state === 'plain' ? 'a comment' : thread.state;
  return [`--- ${threadLocation(thread)}: ${state}`, ...thread.comments.map(quoteComment)].join('\n');
}

export function hasTruncatedComment({ comments }: ForgeThread): boolean {
  return comments.some(({ body }) => body.length > MAX_COMMENT_LENGTH);
}

/** Whether someone has replied since the transcript was made. wtx's own replies do not count. */
export function hasReplySince({ comments }: ForgeThread, transcript: string): boolean {
  return comments
    .slice(1)
    .some((reply) => !(reply.mine && reply.mark !== null) && !transcript.includes(quoteComment(reply)));
}

function quoteComment({ author, bot, body }: ForgeComment): string {
  const ending = body.length > MAX_COMMENT_LENGTH ? '\n(cut short)' : '';
  return `${author}${bot ? ' (a bot)' : ''} wrote:\n${body.slice(0, MAX_COMMENT_LENGTH)}${ending}`;
}
