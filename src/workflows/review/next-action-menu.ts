import type { Choice } from '../../core/ui/index.ts';
import { hasCode, messageOf } from '../../system/errors.ts';
import { plural } from '../../system/text.ts';
import { ACTION_TITLES, runReviewAction } from './actions.ts';
import { checkConcern, reviewAreaAgain } from './ask-reviewers.ts';
import { chooseFindings, editFindings, postableFindings } from './choose-and-edit.ts';
import type { ReviewAction, ReviewContext } from './context.ts';
import { threadsOfFixedFindings } from './earlier-findings.ts';
import { seriousFindings } from './file-issues.ts';
import { REVIEWER_NAMES } from './opinions.ts';
import { reportToPost } from './posted-text.ts';
import type { ReviewReport } from './report.ts';

/** Offers what to do with a report. False when the user is done, and true when a follow-up has changed the report. */
export async function offerNextActions(context: ReviewContext, shown: ReviewReport): Promise<boolean> {
  const { ui } = context.project;
  let report = shown;
  let earlier = context.actionResults.length;
  const isDone = (action: ReviewAction): boolean =>
    context.actionResults.slice(earlier).some((each) => each.action === action && each.status === 'done');
  for (;;) {
    // "Done" comes first: an Enter that was typed ahead must post nothing.
    const choices: Choice<ReviewAction[] | 'again' | 'concern' | 'choose' | 'edit' | 'done'>[] = [
      { label: 'Done', value: 'done' },
      ...forgeChoices(context, report).filter(({ value }) => !Array.isArray(value) || !value.some(isDone)),
      { label: 'Review one area again', value: 'again', description: '--again <area>' },
      { label: 'Check one concern', value: 'concern', description: '--concern <text>' },
    ];
    const choice = await ui.select({ message: 'What next?', flag: '--report-only', choices });
    if (choice === 'done') return false;
    if (Array.isArray(choice)) for (const action of choice) await runReviewAction(context, report, action);
    else if (choice === 'choose' || choice === 'edit') {
      report = (await (choice === 'choose' ? chooseFindings : editFindings)(context, report)) ?? report;
      // What was posted can be posted again, now that it reads differently.
      earlier = context.actionResults.length;
    } else if (await askFollowUp(context, choice)) return true;
  }
}

/** False if the user entered no concern. A reviewer's failure is only a warning, so the menu stays open. */
async function askFollowUp(context: ReviewContext, kind: 'again' | 'concern'): Promise<boolean> {
  const { ui } = context.project;
  try {
    if (kind === 'again') await reviewAreaAgain(context, await askArea(context));
    else {
      const concern = (await ui.input({ message: 'What should be checked?', flag: '--concern' })).trim();
      if (concern === '') return false;
      await checkConcern(context, concern);
    }
  } catch (error) {
    if (!hasCode(error, 'reviewer_failed')) throw error;
    ui.warn(messageOf(error));
  }
  return true;
}

function forgeChoices(
  context: ReviewContext,
  report: ReviewReport,
): Choice<ReviewAction[] | 'choose' | 'edit'>[] {
  if (report.request === null) return [];
  const offer = (action: ReviewAction, description: string): Choice<ReviewAction[]> => {
    return { label: ACTION_TITLES[action], value: [action], description };
  };
  if (report.verdict === null) return [offer('open', '--web')];
  const both: ReviewAction[] = ['threads', 'summary'];
  const toPost = reportToPost(report);
  const hasFindings = toPost.findings.length > 0;
  const fixed = threadsOfFixedFindings(context, report).length;
  const canResolve = context.pullRequest?.forge.threads.canResolve !== false;
  const resolve = canResolve
    ? `Resolve ${plural(fixed, 'fixed thread')}`
    : `Confirm the fix on ${plural(fixed, 'thread')}`;
  const choose = {
    label: 'Choose the findings to post',
    value: 'choose',
    description: '--findings <IDs>',
  } as const;
  const edit = { label: 'Edit the findings and the summary', value: 'edit', description: '--edit' } as const;
  return [
    hasFindings && { label: 'Post the summary and the threads', value: both, description: '--post' },
    fixed > 0 && { ...offer('resolve', '--resolve'), label: resolve },
    postableFindings(report).length > 0 && choose,
    edit,
    offer('summary', '--post-summary'),
    hasFindings && offer('threads', '--post-threads'),
    seriousFindings(toPost).length > 0 && offer('issues', '--create-issues'),
    offer('approve', '--approve'),
    offer('request_changes', '--request-changes'),
    offer('open', '--web'),
  ].filter((each) => each !== false);
}

function askArea({ project, diff }: ReviewContext): Promise<string> {
  const choices = [
    ...REVIEWER_NAMES.map((name) => ({ label: `The whole ${name} review`, value: name })),
    ...diff.files.map(({ path }) => ({ label: path, value: `./${path}` })),
  ];
  return project.ui.select({ message: 'Which area?', flag: '--again', choices, searchable: true });
}
