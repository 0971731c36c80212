import { hasCode, messageOf } from '../../system/errors.ts';
import { writeText } from '../../system/files.ts';
import { perform, type ActionResult } from './actions.ts';
import { checkConcern, reviewAgain } from './follow-up.ts';
import { reportAsMarkdown } from './report-markdown.ts';
import { askWhatNext, type Wish } from './next-action-menu.ts';
import { buildReport, type ReviewReport } from './report.ts';
import type { Sitting } from './ask-reviewers.ts';

export interface RequestReviewOptions extends Wish {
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

export interface Reviewed extends ReviewReport {
  actions: ActionResult[];
}

/** Shows the report, then does what the flags ask or, in a terminal, what the user picks. */
export async function converse(sitting: Sitting, options: RequestReviewOptions): Promise<Reviewed> {
  const { ui } = sitting.project;
  await followUp(sitting, options);
  let report = await present(sitting, options);
  const actions = await act(sitting, report, options);
  if (!options.offers || !ui.interactive || options.actions?.length) return { ...report, actions };

  let sinceReport: ActionResult[] = [];
  for (let wish; (wish = await askWhatNext(sitting, report, sinceReport));) {
    const results = await act(sitting, report, { ...wish, force: options.force });
    actions.push(...results);
    sinceReport.push(...results);
    if (!wish.again?.length && !wish.concerns?.length) continue;
    await followUp(sitting, wish).catch((error: unknown) => {
      if (!hasCode(error, 'reviewer_failed')) throw error;
      ui.warn(messageOf(error));
    });
    [report, sinceReport] = [await present(sitting, options), []];
  }
  return { ...report, actions };
}

async function followUp(sitting: Sitting, { again = [], concerns = [] }: Wish): Promise<void> {
  for (const area of again) await reviewAgain(sitting, area);
  for (const concern of concerns) await checkConcern(sitting, concern.trim());
}

async function present(sitting: Sitting, { all, output, show }: RequestReviewOptions): Promise<ReviewReport> {
  const report = await buildReport(sitting, { all });
  show?.(report);
  for (const { reviewer, reason } of report.failures) {
    const hint = 'To ask only that reviewer once more, run the same command again.';
    sitting.project.ui.warn(`The ${reviewer} reviewer failed, because ${reason}`, hint);
  }
  if (output !== undefined) await writeText(output, `${reportAsMarkdown(report)}\n`);
  return report;
}

async function act(
  { project, subject: { hosted } }: Sitting,
  report: ReviewReport,
  { actions = [], force }: RequestReviewOptions,
): Promise<ActionResult[]> {
  if (hosted === null) return [];
  const allowed = actions.filter((action) => report.verdict !== null || action === 'open');
  if (allowed.length < actions.length)
    project.ui.warn('There is no verdict, so nothing was posted or approved.');
  const results = [];
  for (const action of allowed) results.push(await perform(project, hosted, report, { action, force }));
  return results;
}
