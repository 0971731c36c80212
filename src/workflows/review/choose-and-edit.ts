// The person's say in what is posted. It is stored at once, so a post that fails loses none of it. The verdict stays.
import { badUsage, refused } from '../../system/errors.ts';
import { plural, singleLine } from '../../system/text.ts';
import type { ReviewContext } from './context.ts';
import { draftOfFindings, readDraft } from './findings-draft.ts';
import { outlineReport, reportedLocation } from './format-report.ts';
import { readOpinions, updateOpinions, type PostingChoices } from './opinions.ts';
import { remarksAsMarkdown } from './posted-text.ts';
import { withPostingChoices, type ReviewedFinding, type ReviewReport } from './report.ts';

/** Every finding that the report spells out, and that a summary would therefore post. */
export function postableFindings(report: ReviewReport): ReviewedFinding[] {
  return outlineReport(report).flatMap(({ findings = [] }) => findings);
}

/** `which` is `all`, `none` or IDs separated by commas. Without it, the person is asked. */
export async function chooseFindings(
  context: ReviewContext,
  report: ReviewReport,
  which?: string,
): Promise<ReviewReport> {
  const all = postableFindings(report);
  const chosen = which === undefined ? await askWhichToPost(context, all) : namedFindings(all, which);
  const withheld = all.filter((finding) => !chosen.includes(finding)).map(({ id }) => id);
  const next = await saveChoices(context, report, { withheld });
  const lacksRemarks = withheld.length > 0 && next.remarks === null;
  const remarks = lacksRemarks
    ? " The summary leaves out the reviewers' general remarks, unless you edit it."
    : '';
  context.project.ui.note(`${chosen.length} of ${plural(all.length, 'finding')} will be posted.${remarks}`);
  return next;
}

function askWhichToPost({ project }: ReviewContext, all: ReviewedFinding[]): Promise<ReviewedFinding[]> {
  const choices = all.map((finding) => {
    const { severity, title } = finding.edit ?? finding;
    const label = singleLine(`${severity} ${reportedLocation(finding)} ${title}`);
    return { label, value: finding, checked: !finding.withheld };
  });
  return project.ui.selectMany({ message: 'Which findings should be posted?', flag: '--findings', choices });
}

function namedFindings(all: ReviewedFinding[], which: string): ReviewedFinding[] {
  if (which === 'all' || which === 'none') return which === 'all' ? all : [];
  const ids = which.split(',').map((id) => id.trim().toLowerCase());
  const unknown = ids.find((id) => !all.some((finding) => finding.id === id));
  if (unknown === undefined) return all.filter(({ id }) => ids.includes(id));
  throw badUsage('no_such_finding', `"${singleLine(unknown)}" is not the ID of a finding in this review.`, {
    details: all.map((each) => singleLine(`${each.id} ${reportedLocation(each)} ${each.title}`)),
    hint: '--findings takes all, none or IDs separated by commas. Nothing was posted.',
  });
}

/** Opens the findings that are to be posted in the person's editor. Null if they gave up. */
export async function editFindings(
  context: ReviewContext,
  report: ReviewReport,
): Promise<ReviewReport | null> {
  const { ui } = context.project;
  const findings = postableFindings(report).filter(({ withheld }) => !withheld);
  const shownRemarks = report.remarks ?? remarksAsMarkdown(report);
  for (let text = draftOfFindings(findings, shownRemarks); ;) {
    text = await ui.edit(text, '.md');
    if (text.trim() === '') return null;
    const draft = readDraft(text, findings);
    if ('problem' in draft) {
      const question = { message: `${draft.problem} Edit it again?`, flag: '--edit', initial: true };
      if (await ui.confirm(question)) continue;
      return null;
    }
    const before = (await readOpinions(context)).choices;
    const withheld = [...(before?.withheld ?? []), ...draft.deleted];
    // Remarks that the person has read beside their deletions can be posted, even unchanged.
    const isTheirs = draft.remarks !== shownRemarks.trim() || withheld.length > 0;
    const remarks = isTheirs ? draft.remarks : report.remarks;
    const edited = plural(Object.keys(draft.edits).length, 'finding');
    const next = await saveChoices(context, report, {
      withheld,
      remarks,
      edits: { ...before?.edits, ...draft.edits },
    });
    ui.note(`Edited ${edited}${draft.deleted.length > 0 ? `, and left out ${draft.deleted.length}` : ''}.`);
    return next;
  }
}

/** For `--edit`, where giving up must stop the flags that post. */
export async function editFindingsOrStop(
  context: ReviewContext,
  report: ReviewReport,
): Promise<ReviewReport> {
  const edited = await editFindings(context, report);
  if (edited === null) throw refused('declined', 'The edit was cancelled, so nothing was posted.');
  return edited;
}

async function saveChoices(
  context: ReviewContext,
  report: ReviewReport,
  changes: Partial<PostingChoices>,
): Promise<ReviewReport> {
  const nothingChosen = { withheld: [], edits: {}, remarks: null };
  await updateOpinions(context, ({ choices }) => ({ choices: { ...nothingChosen, ...choices, ...changes } }));
  return withPostingChoices(report, (await readOpinions(context)).choices);
}
