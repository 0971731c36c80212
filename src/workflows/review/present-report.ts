import { hasCode, messageOf } from '../../system/errors.ts';
import { writeText } from '../../system/files.ts';
import { runReviewAction, type ReviewActionResult } from './actions.ts';
import { checkConcern, reviewAreaAgain } from './follow-up.ts';
import { reportAsMarkdown } from './report-markdown.ts';
import { askWhatNext, type ReviewFollowUp } from './next-action-menu.ts';
import { buildReviewReport, type ReviewReport } from './report.ts';
import type { ReviewContext } from './ask-reviewers.ts';

export interface ReviewOptions extends ReviewFollowUp {
  /** A request's number or URL, or a local branch. */
  target?: string;
  base?: string;
  all?: boolean;
  fresh?: boolean;
  /** A file for the report as Markdown. */
  output?: string;
  /** Approve whatever the review says. */
  force?: boolean;
  /** Ask what to do next, if there is a terminal and no action was given. */
  offers?: boolean;
  /** Gets the report before anything is done with it, and again whenever it changes. */
  show?: (report: ReviewReport) => void;
}

export interface CompletedReview extends ReviewReport {
  actions: ReviewActionResult[];
}

/** Shows the report, then does what the flags ask or, in a terminal, what the user picks. */
export async function presentAndAct(
  sitting: ReviewContext,
  options: ReviewOptions,
): Promise<CompletedReview> {
  const { ui } = sitting.project;
  await followUp(sitting, options);
  let report = await presentReport(sitting, options);
  const actions = await runActions(sitting, report, options);
  if (!options.offers || !ui.interactive || options.actions?.length) return { ...report, actions };

  let sinceReport: ReviewActionResult[] = [];
  for (let wish; (wish = await askWhatNext(sitting, report, sinceReport));) {
    const results = await runActions(sitting, report, { ...wish, force: options.force });
    actions.push(...results);
    sinceReport.push(...results);
    if (!wish.again?.length && !wish.concerns?.length) continue;
    await followUp(sitting, wish).catch((error: unknown) => {
      if (!hasCode(error, 'reviewer_failed')) throw error;
      ui.warn(messageOf(error));
    });
    [report, sinceReport] = [await presentReport(sitting, options), []];
  }
  return { ...report, actions };
}

async function followUp(
  sitting: ReviewContext,
  { again = [], concerns = [] }: ReviewFollowUp,
): Promise<void> {
  for (const area of again) await reviewAreaAgain(sitting, area);
  for (const concern of concerns) await checkConcern(sitting, concern.trim());
}

async function presentReport(
  sitting: ReviewContext,
  { all, output, show }: ReviewOptions,
): Promise<ReviewReport> {
  const report = await buildReviewReport(sitting, { all });
  show?.(report);
  for (const { reviewer, reason } of report.failures) {
    const hint = 'To ask only that reviewer once more, run the same command again.';
    sitting.project.ui.warn(`The ${reviewer} reviewer failed, because ${reason}`, hint);
  }
  if (output !== undefined) await writeText(output, `${reportAsMarkdown(report)}\n`);
  return report;
}

async function runActions(
  { project, subject: { pullRequest: hosted } }: ReviewContext,
  report: ReviewReport,
  { actions = [], force }: ReviewOptions,
): Promise<ReviewActionResult[]> {
  if (hosted === null) return [];
  const allowed = actions.filter((action) => report.verdict !== null || action === 'open');
  if (allowed.length < actions.length)
    project.ui.warn('There is no verdict, so nothing was posted or approved.');
  const results = [];
  for (const action of allowed)
    results.push(await runReviewAction(project, hosted, report, { action, force }));
  return results;
}
