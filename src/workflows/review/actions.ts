import { openInBrowser } from '../../system/browser.ts';
import { WtxError } from '../../system/errors.ts';
import { withLock } from '../../system/lock.ts';
import { lockPath } from '../../core/storage/data-paths.ts';
import type { Project } from '../../core/project/project.ts';
import type { PullRequestTarget } from '../../core/review/pull-request.ts';
import {
  approvePullRequest,
  createFindingIssues,
  postReviewSummary,
  postFindingThreads,
  type ReviewActionOutput,
} from './post-to-forge.ts';
import type { ReviewReport } from './report.ts';

/** In the order that they run. Threads come first, since the summary spells out what found no place in one. */
export const REVIEW_ACTION_TITLES = {
  threads: 'Post a thread for each finding',
  summary: 'Post the summary',
  issues: 'Create issues for the critical and important findings',
  approve: 'Approve',
  open: 'Open it in the browser',
} as const;

export type ReviewAction = keyof typeof REVIEW_ACTION_TITLES;

export interface ReviewActionResult extends ReviewActionOutput {
  action: ReviewAction;
  status: 'done' | 'refused' | 'failed';
  /** The error's code, unless it was done. */
  code: string | null;
}

/** One action's failure does not keep the next from running, nor hide the review. */
export async function runReviewAction(
  { repo, ui }: Project,
  hosted: PullRequestTarget,
  report: ReviewReport,
  { action, force = false }: { action: ReviewAction; force?: boolean },
): Promise<ReviewActionResult> {
  // Two runs that both looked before either wrote would both post.
  const inTurn = (post: typeof postFindingThreads): Promise<ReviewActionOutput> =>
    withLock(lockPath(repo, `post ${hosted.request.number}`), () => post(hosted, report), {
      activity: `posting on ${hosted.label}`,
    });
  const work: Record<ReviewAction, () => Promise<ReviewActionOutput>> = {
    threads: () => inTurn(postFindingThreads),
    summary: () => inTurn(postReviewSummary),
    issues: () => inTurn(createFindingIssues),
    approve: () => approvePullRequest(ui, hosted, report, force),
    open: () =>
      openInBrowser(hosted.request.url).then(() => ({ message: 'Opened', urls: [hosted.request.url] })),
  };
  try {
    const done = await ui.track(REVIEW_ACTION_TITLES[action], work[action]);
    ui.note(`${done.message}${done.urls.length > 0 ? `: ${done.urls.join(' ')}` : '.'}`);
    return { action, status: 'done', code: null, ...done };
  } catch (error) {
    if (!(error instanceof WtxError) || error.kind === 'interrupted') throw error;
    ui.warn(error.message, error.hint ?? undefined);
    const status = error.kind === 'refused' ? 'refused' : 'failed';
    return { action, status, code: error.code, message: error.message, urls: [] };
  }
}
