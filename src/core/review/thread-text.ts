import type { Thread } from '../forge/conversation.ts';

/** A pasted log can be far longer than anything said about it. */
const LONGEST_COMMENT = 12_000;

export function placeOfThread({ place }: Pick<Thread, 'place'>): string {
  if (place === null) return 'general';
  if (place.line === null) return `${place.path} (outdated, or the whole file)`;
  return `${place.path}:${place.line}${place.side === 'old' ? ' (removed line)' : ''}`;
}

/** A whole conversation for a prompt. It is outside text. */
export function transcriptOf(thread: Thread): string {
  const comments = thread.comments.map(({ author, bot, body }) => {
    const ending = body.length > LONGEST_COMMENT ? '\n(cut short)' : '';
    return `${author}${bot ? ' (a bot)' : ''} wrote:\n${body.slice(0, LONGEST_COMMENT)}${ending}`;
  });
  const state = thread.state === 'plain' ? 'a comment' : thread.state;
  return [`--- ${placeOfThread(thread)}: ${state}`, ...comments].join('\n');
}

export function isCutShort({ comments }: Thread): boolean {
  return comments.some(({ body }) => body.length > LONGEST_COMMENT);
}
