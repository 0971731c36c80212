import { stat } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { runOperation, type Step, type StepReport } from '../../core/operations/index.ts';
import type { Project } from '../../core/project/index.ts';
import { readReviewOverrides } from '../../core/review/index.ts';
import { sweepTemporaryWorktrees } from '../../core/worktrees/index.ts';
import { badUsage, refused } from '../../system/errors.ts';
import { unlessMissing, writeText } from '../../system/files.ts';
import { plural } from '../../system/text.ts';
import { expandHome } from '../../system/user-directories.ts';
import { ACTION_TITLES, runReviewAction } from './actions.ts';
import { askMissingReviewers, checkConcern, reviewAreaAgain, validateReviewArea } from './ask-reviewers.ts';
import { chooseFindings, editFindingsOrStop } from './choose-and-edit.ts';
import { readReviewContext, type ReviewAction, type ReviewContext } from './context.ts';
import { compareWithLastReview, threadsOfFixedFindings } from './earlier-findings.ts';
import { reportAsMarkdown } from './format-report.ts';
import { offerNextActions } from './next-action-menu.ts';
import { pruneOpinions, updateOpinions } from './opinions.ts';
import { buildReviewReport, type ReviewReport } from './report.ts';
import { findReviewTarget, type ReviewTarget } from './target.ts';

export type { ReviewAction } from './context.ts';
export { ISSUE_PLACES } from './file-issues.ts';
export {
  describeFindingCounts,
  describeGaps,
  describeReviewScope,
  describeVerdict,
  findingDetails,
  outlineReport,
  reportedLocation,
  unshownFindings,
  type ReportSection,
  type ReportTable,
} from './format-report.ts';
export { OPINIONS_FORMAT } from './opinions.ts';
export type { ReviewedFinding, ReviewReport } from './report.ts';
export { isApprovingVerdict } from './verdict.ts';

export interface ReviewOptions {
  /** A pull request's number or URL, or a local branch. */
  target?: string;
  base?: string;
  all?: boolean;
  fresh?: boolean;
  /** Areas to review again. */
  again?: readonly string[];
  concerns?: readonly string[];
  actions?: readonly ReviewAction[];
  /** The findings to post: `all`, `none` or IDs separated by commas. */
  findings?: string;
  /** Open what is to be posted in the user's editor. */
  edit?: boolean;
  issuesIn?: ReviewContext['issuesIn'];
  /** A file for the report as Markdown. */
  output?: string;
  /** Approve whatever the review says. */
  force?: boolean;
  /** Ask what to do next, if there is a terminal and no action was given. */
  showMenu?: boolean;
  /** Gets the report before anything is done with it, and again whenever it changes. */
  show?: (report: ReviewReport) => void;
}

export type ReviewResult =
  (ReviewReport & { actions: ReviewContext['actionResults'] }) | { steps: readonly StepReport[] };

/** `wt review`: three reviewers read a pull request or a local branch, and the user decides what to do with the report. */
export async function reviewPullRequest(project: Project, options: ReviewOptions): Promise<ReviewResult> {
  const { again = [], concerns = [], actions = [] } = options;
  const output = await outputPath(project, options.output);
  const target = await checkTarget(project, options);
  const { label } = target;

  // Both are read when a step first needs them, so a dry run fetches nothing.
  const context = once(() => prepareReview(project, target, options));
  const firstReport = once(async () => showReport(await context(), options));
  const chosenReport = once(async () =>
    options.findings === undefined
      ? firstReport()
      : chooseFindings(await context(), await firstReport(), options.findings),
  );
  const editedReport = once(async () => {
    const report = await chosenReport();
    return options.edit && report.verdict !== null ? editFindingsOrStop(await context(), report) : report;
  });
  const save = async (report: ReviewReport): Promise<void> =>
    output === undefined ? undefined : writeText(output, `${reportAsMarkdown(report, options.all)}\n`);

  /** Each of review's steps shows its own progress. */
  const step = (name: string, title: string, run: (context: ReviewContext) => unknown): Step => {
    return { name, title, ownsTerminal: true, run: () => context().then(run) };
  };
  const steps = [
    'request' in target && step('fetch', `Fetch ${label} with its threads and CI state`, context),
    step('review', `Run the process, code and security reviewers on ${label}`, askMissingReviewers),
    ...again.map((area) => step('again', `Review ${area} again`, (run) => reviewAreaAgain(run, area))),
    ...concerns.map((text) =>
      step('concern', `Check the concern: ${text}`, (run) => checkConcern(run, text)),
    ),
    step('report', 'Show the report', firstReport),
    output !== undefined && step('output', `Write the report to ${output}`, () => firstReport().then(save)),
    options.findings !== undefined && step('choose', 'Choose the findings to post', chosenReport),
    options.edit === true && step('edit', 'Edit what will be posted', editedReport),
    ...actions.map((name) =>
      step(name, ACTION_TITLES[name], async (run) => runReviewAction(run, await editedReport(), name)),
    ),
  ];

  return runOperation(project, { command: 'review', subject: label }, async (operation) => {
    await operation.run(steps.filter((each) => each !== false));
    if (project.dryRun) return { steps: operation.steps };

    let report = await editedReport();
    const hasMenu = options.showMenu && project.ui.interactive && actions.length === 0;
    while (hasMenu && (await offerNextActions(await context(), report))) {
      report = await showReport(await context(), options);
      await save(report);
    }
    const fixed = threadsOfFixedFindings(await context(), report).length;
    if (fixed > 0 && !hasMenu && !actions.includes('resolve'))
      project.ui.note(`To resolve ${plural(fixed, 'thread')} of findings that are fixed: add --resolve`);
    return { ...report, actions: (await context()).actionResults };
  });
}

async function checkTarget(project: Project, options: ReviewOptions): Promise<ReviewTarget> {
  if (options.concerns?.some((concern) => concern.trim() === ''))
    throw badUsage('bad_usage', '--concern is empty.');
  if (options.edit && !project.ui.interactive && !project.dryRun) {
    const hint = 'To leave findings out with no terminal, name the others: --findings <IDs>';
    throw refused('answer_needed', '--edit needs a terminal for the editor.', { hint });
  }
  if (!project.dryRun) await sweepTemporaryWorktrees(project.repo);
  const target = await findReviewTarget(project, options.target, options.base);
  const isForForge = Boolean(options.actions?.length) || options.edit || options.findings !== undefined;
  if ('request' in target || !isForForge) return target;
  const message = `A review of the local branch ${target.label} has nothing to post to, approve or open.`;
  throw badUsage('needs_request', message, { hint: 'Name its pull request: wt review <number>' });
}

/** Reads the change, and finds whatever is wrong with the input before any agent is paid. */
async function prepareReview(
  project: Project,
  target: ReviewTarget,
  options: ReviewOptions,
): Promise<ReviewContext> {
  const [context] = await Promise.all([readReviewContext(project, target), readReviewOverrides(project)]);
  for (const area of options.again ?? []) validateReviewArea(context, area);
  await pruneOpinions(project);
  if (options.fresh)
    await updateOpinions(context, () => ({ reviewers: {}, concerns: [], intentLeftOut: [], rechecks: {} }));
  return { ...context, forceApproval: options.force, issuesIn: options.issuesIn };
}

async function showReport(context: ReviewContext, options: ReviewOptions): Promise<ReviewReport> {
  const { ui } = context.project;
  const findings = await buildReviewReport(context, options.all);
  const delta = findings.verdict === null ? null : await compareWithLastReview(context, findings);
  const report = { ...findings, delta, reused: context.agentRuns === 0, costUsd: context.costUsd };
  options.show?.(report);
  for (const { reviewer, reason } of report.failures) {
    const hint = 'To ask only that reviewer once more, run the same command again.';
    ui.warn(`The ${reviewer} reviewer failed, because ${reason}`, hint);
  }
  if (report.verdict === null && options.actions?.some((action) => action !== 'open'))
    ui.warn('There is no verdict, so nothing was posted or approved.');
  return report;
}

async function outputPath({ cwd }: Project, output?: string): Promise<string | undefined> {
  if (output === undefined) return undefined;
  const path = resolve(cwd, expandHome(output));
  const [folder, present] = await Promise.all([dirname(path), path].map((each) => unlessMissing(stat(each))));
  if (folder?.isDirectory() && !present?.isDirectory()) return path;
  throw badUsage('bad_output', `The report cannot be written to ${path}.`, {
    hint: 'Give --output the name of a file in a folder that exists.',
  });
}

function once<T>(read: () => Promise<T>): () => Promise<T> {
  let value: Promise<T> | undefined;
  return () => (value ??= read());
}
