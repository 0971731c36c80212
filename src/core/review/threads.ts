import type { Comment, Thread } from '../contracts/forge-discussions.ts';

/** A pasted log can be far longer than anything said about it. */
const LONGEST_COMMENT = 12_000;

export function placeOfThread({ place }: Pick<Thread, 'place'>): string {
  if (place === null) return 'general';
  if (place.line === null) return `${place.path} (outdated, or the whole file)`;
  return `${place.path}:${place.line}${place.side === 'old' ? ' (removed line)' : ''}`;
}

/** A whole conversation for a prompt. It is outside text. */
export function transcriptOf(thread: Thread): string {
  const state = thread.state === 'plain' ? 'a comment' : thread.state;
  return [`--- ${placeOfThread(thread)}: ${state}`, ...thread.comments.map(quote)].join('\n');
}

export function isCutShort({ comments }: Thread): boolean {
  return comments.some(({ body }) => body.length > LONGEST_COMMENT);
}

/** Whether someone has replied since the transcript was made. wtx's own replies do not count. */
export function hasReplySince({ comments }: Thread, transcript: string): boolean {
  return comments
    .slice(1)
    .some((reply) => !(reply.mine && reply.mark !== null) && !transcript.includes(quote(reply)));
}

function quote({ author, bot, body }: Comment): string {
  const ending = body.length > LONGEST_COMMENT ? '\n(cut short)' : '';
  return `${author}${bot ? ' (a bot)' : ''} wrote:\n${body.slice(0, LONGEST_COMMENT)}${ending}`;
}
