import { headMovedError, type PullRequestTarget } from '../../core/forge/index.ts';
import { hasReplySince, threadLocation, threadTranscript, modelTextToPost } from '../../core/review/index.ts';
import { plural, singleLine } from '../../system/text.ts';
import type { ReviewActionOutput, ReviewContext } from './context.ts';
import { FIXED_AS_OF, threadsOfFixedFindings } from './earlier-findings.ts';
import type { ReviewReport } from './report.ts';

/** Says on each thread that its finding is fixed, and resolves it where the forge can. */
export async function resolveFixedThreads(
  context: ReviewContext,
  { forge, request }: PullRequestTarget,
  report: ReviewReport,
): Promise<ReviewActionOutput> {
  const { project } = context;
  const threads = threadsOfFixedFindings(context, report);
  if (threads.length === 0) return { message: 'No open thread of an earlier review is fixed', urls: [] };
  const [{ head }, latest] = await Promise.all([
    forge.requests.get(request.number),
    forge.threads.list(request.number),
  ]);
  if (head !== report.head) throw headMovedError(forge.site, request.number, report.head);
  const post = {
    key: `confirmed ${head}`,
    body: modelTextToPost(project.settings, `${FIXED_AS_OF} ${head}.`),
  };
  const counts = { resolved: 0, answered: 0 };
  for (const thread of threads) {
    const now = latest.find(({ id }) => id === thread.id);
    if (now?.state !== 'unresolved') continue;
    if (hasReplySince(now, threadTranscript(thread))) {
      project.ui.warn(
        `The thread at ${singleLine(threadLocation(thread))} has a new comment, so it stays open.`,
      );
      continue;
    }
    await forge.threads.reply(request.number, thread, post);
    counts[(await forge.threads.resolve(request.number, thread)) ? 'resolved' : 'answered'] += 1;
  }
  if (counts.answered === 0) return { message: `Resolved ${plural(counts.resolved, 'thread')}`, urls: [] };
  const message = `Replied on ${plural(counts.answered, 'fixed thread')}. ${forge.site.host} resolves threads only on its web pages, so do that there`;
  return { message, urls: [request.url] };
}
