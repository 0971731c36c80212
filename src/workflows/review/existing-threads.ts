// Which findings already have a thread from an earlier review.
import type { CommentPlace, ForgeThread } from '../../core/contracts/index.ts';
import {
  isPostedByWtx,
  NEARBY_LINES,
  saysTheSame,
  SEVERITIES,
  type Finding,
} from '../../core/review/index.ts';
import { findingInMarkdown } from './posted-text.ts';

export function inlinePlace({ file, line, removedLine }: Finding): CommentPlace | null {
  if (file === null || line === null) return null;
  return removedLine === undefined
    ? { path: file, line, side: 'new' }
    : { path: file, line: removedLine, side: 'old' };
}

/** A thread stands for one finding only: the nearest that is the same fault. */
export function findingsWithThreads(
  findings: readonly Finding[],
  open: readonly ForgeThread[],
): Set<Finding> {
  const pairs = open
    .flatMap((thread) => findings.map((finding) => ({ thread, finding, gap: lineDistance(finding, thread) })))
    .filter(({ thread, finding, gap }) => gap <= NEARBY_LINES && reportsFault(thread, finding, gap === 0))
    .sort((a, b) => a.gap - b.gap);
  const [threaded, taken] = [new Set<Finding>(), new Set<ForgeThread>()];
  for (const { thread, finding } of pairs) {
    if (threaded.has(finding) || taken.has(thread)) continue;
    threaded.add(finding);
    taken.add(thread);
  }
  return threaded;
}

/** The finding that wtx began the thread with. Null for a person's thread, and for a general comment. */
export function findingOfThread({
  place,
  comments: [first],
}: ForgeThread): ReturnType<typeof findingInMarkdown> {
  return place !== null && first && isPostedByWtx(first) ? findingInMarkdown(first.body) : null;
}

export function isThreadOf(
  thread: ForgeThread,
  finding: Pick<Finding, 'file' | 'title' | 'evidence'>,
): boolean {
  const posted = findingOfThread(thread);
  return posted !== null && thread.place?.path === finding.file && saysTheSame(posted, finding, false);
}

/** A fault that has turned out graver than its thread says needs a new one. */
function reportsFault(thread: ForgeThread, finding: Finding, isOnItsLine: boolean): boolean {
  const posted = findingOfThread(thread);
  if (posted === null || SEVERITIES.indexOf(finding.severity) < SEVERITIES.indexOf(posted.severity))
    return false;
  return finding.reports.some((report) => saysTheSame(report, posted, isOnItsLine));
}

function lineDistance(finding: Finding, { place }: ForgeThread): number {
  const own = inlinePlace(finding);
  if (own === null || place?.path !== own.path || place.line === null) return Infinity;
  const line = place.side === 'old' ? finding.removedLine : finding.line;
  return line === undefined || line === null ? Infinity : Math.abs(line - place.line);
}
