import type { Choice } from '../../core/ui/ui.ts';
import { REVIEW_ACTION_TITLES, type ReviewAction, type ReviewActionResult } from './actions.ts';
import { PULL_REQUEST_REVIEWERS } from './opinions.ts';
import { seriousFindings } from './post-to-forge.ts';
import type { ReviewReport } from './report.ts';
import type { ReviewContext } from './ask-reviewers.ts';

/** What the user wants next. */
export interface ReviewFollowUp {
  again?: readonly string[];
  concerns?: readonly string[];
  actions?: readonly ReviewAction[];
}

type MenuValue = readonly ReviewAction[] | 'again' | 'concern' | 'done';

/** Null for "done", which comes first: an Enter that was typed ahead must post nothing. */
export async function askWhatNext(
  sitting: ReviewContext,
  report: ReviewReport,
  taken: readonly ReviewActionResult[],
): Promise<ReviewFollowUp | null> {
  const { ui } = sitting.project;
  const isDone = (action: ReviewAction): boolean =>
    taken.some((each) => each.action === action && each.status === 'done');
  const choices: Choice<MenuValue>[] = [
    { label: 'Done', value: 'done' },
    ...forgeChoices(report).filter(({ value }) => !value.some(isDone)),
    { label: 'Review one area again', value: 'again', description: '--again <area>' },
    { label: 'Check one concern', value: 'concern', description: '--concern <text>' },
  ];
  const offer = await ui.select({ message: 'What next?', flag: '--report-only', choices });
  if (offer === 'done') return null;
  if (offer === 'again') return { again: [await askArea(sitting)] };
  if (offer !== 'concern') return { actions: offer };
  const concern = (await ui.input({ message: 'What should be checked?', flag: '--concern' })).trim();
  return { concerns: concern === '' ? [] : [concern] };
}

function forgeChoices(report: ReviewReport): Choice<readonly ReviewAction[]>[] {
  if (report.request === null) return [];
  const offer = (description: string, label: string, ...value: ReviewAction[]): Choice<ReviewAction[]> => ({
    label,
    value,
    description,
  });
  const open = offer('--web', REVIEW_ACTION_TITLES.open, 'open');
  if (report.verdict === null) return [open];
  const hasFindings = report.findings.length > 0;
  return [
    hasFindings && offer('--post', 'Post the summary and the threads', 'threads', 'summary'),
    offer('--post-summary', REVIEW_ACTION_TITLES.summary, 'summary'),
    hasFindings && offer('--post-threads', REVIEW_ACTION_TITLES.threads, 'threads'),
    seriousFindings(report).length > 0 && offer('--create-issues', REVIEW_ACTION_TITLES.issues, 'issues'),
    offer('--approve', REVIEW_ACTION_TITLES.approve, 'approve'),
    open,
  ].filter((each) => each !== false);
}

function askArea({ project, subject }: ReviewContext): Promise<string> {
  const choices = [
    ...PULL_REQUEST_REVIEWERS.map((name) => ({ label: `The whole ${name} review`, value: name })),
    ...subject.diff.files.map(({ path }) => ({ label: path, value: `./${path}` })),
  ];
  return project.ui.select({ message: 'Which area?', flag: '--again', choices, searchable: true });
}
