// What a fix is for: a review thread, or a CI check that failed. Both are triaged, fixed and verified alike.
import { fenceUntrusted } from '../../core/agents/index.ts';
import type { ForgeThread } from '../../core/contracts/index.ts';
import { threadLocation, threadTranscript } from '../../core/review/index.ts';
import type { ThreadFix } from '../../core/unfinished/index.ts';
import { singleLine } from '../../system/text.ts';
import { shortThreadId } from './context.ts';

export interface FixSubject {
  kind: 'thread' | 'check';
  id: string;
  file: string | null;
  line: number | null;
  place: string;
  author: string;
  url: string;
  /** Its title, until the triage gives it one. */
  opening: string;
  /** The whole conversation, or the end of the log. It is outside text. */
  transcript: string;
}

export function threadSubject(thread: ForgeThread): FixSubject {
  const [first] = thread.comments;
  return {
    kind: 'thread',
    id: shortThreadId(thread),
    file: thread.place?.path ?? null,
    line: thread.place?.line ?? null,
    place: threadLocation(thread),
    author: first?.author ?? '',
    url: first?.url ?? '',
    opening: singleLine(first?.body ?? '').slice(0, 60),
    transcript: threadTranscript(thread),
  };
}

/** For a prompt. A person's instruction is not fenced, since it is the one text here that gives orders. */
export function quoteSubject(subject: Pick<ThreadFix, 'id' | 'kind' | 'transcript' | 'instruction'>): string {
  const { id, kind = 'thread', transcript, instruction } = subject;
  const quoted = `${kind === 'check' ? 'Check' : 'Thread'} ${id}:\n${fenceUntrusted(kind, transcript)}`;
  return instruction === undefined
    ? quoted
    : `${quoted}\nThe person who runs this fix has read it, and decided: ${instruction}`;
}
