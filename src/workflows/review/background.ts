import { plural } from '../../system/text.ts';
import type { ForgeThread } from '../../core/contracts/forge-discussions.ts';
import { fenceUntrusted } from '../../core/agents/untrusted-text.ts';
import { hasTruncatedComment, threadTranscript } from '../../core/review/threads.ts';
import type { ReviewSubject } from './subject.ts';

/** What every reviewer is told besides the diff. */
export interface ReviewBackground {
  parts: string[];
  /** What did not fit, in words for the report. */
  leftOut: string[];
}

/** In characters. With the diff, the prompt has to leave a model room to read files. */
const CHARACTER_BUDGET = { threads: 160_000, commits: 40_000 };

export function buildReviewBackground({
  pullRequest: hosted,
  branch,
  base,
  commits,
  threads,
  ci,
}: ReviewSubject): ReviewBackground {
  const messages = fitInBudget(
    commits
      .toReversed()
      .map(({ id, subject, body }) => `--- ${id.slice(0, 7)}\n${subject}\n\n${body}`.trimEnd()),
    CHARACTER_BUDGET.commits,
  );
  const transcripts = fitInBudget(
    threads.toSorted(unresolvedFirst).map(threadTranscript),
    CHARACTER_BUDGET.threads,
  );
  const request = hosted?.request;
  const heading = `Branch ${branch}, to be merged into ${base}`;
  const checks = ci?.checks.map(({ name, state }) => `${name}: ${state}`) ?? [];
  const parts = [
    request
      ? fenceUntrusted(
          'description',
          `${heading}\nTitle: ${request.title}\n\n${request.body || '(no description)'}`,
        )
      : `This is a local branch. It has no description, threads or CI yet, and that is no fault.\n\n${fenceUntrusted('branch', heading)}`,
    `Its commits, newest first:\n${fenceUntrusted('commits', messages.text)}`,
    ...(threads.length > 0 ? [`Its threads:\n${fenceUntrusted('threads', transcripts.text)}`] : []),
    ...(ci ? [`CI on this commit: ${ci.state}\n${fenceUntrusted('checks', checks.join('\n'))}`] : []),
  ];
  const cut = threads.filter(hasTruncatedComment).length;
  const leftOut = [
    messages.dropped > 0 && `the messages of ${plural(messages.dropped, 'commit')}`,
    transcripts.dropped > 0 && plural(transcripts.dropped, 'thread'),
    cut > 0 && `the ends of very long comments in ${plural(cut, 'thread')}`,
    request !== undefined && ci === null && 'the state of CI',
  ];
  return { parts, leftOut: leftOut.filter((words) => words !== false) };
}

function unresolvedFirst(a: ForgeThread, b: ForgeThread): number {
  return Number(b.state === 'unresolved') - Number(a.state === 'unresolved');
}

function fitInBudget(texts: readonly string[], room: number): { text: string; dropped: number } {
  let used = 0;
  const kept = texts.filter((text) => used + text.length <= room && (used += text.length) > 0);
  const dropped = texts.length - kept.length;
  return { text: [...kept, ...(dropped > 0 ? [`(${dropped} more left out)`] : [])].join('\n\n'), dropped };
}
