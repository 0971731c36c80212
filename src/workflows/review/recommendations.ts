import { needsAttention, type Finding } from '../../core/review/index.ts';
import { joinTruncated, plural, singleLine } from '../../system/text.ts';
import { reportedLocation } from './format-report.ts';
import type { ReviewReport } from './report.ts';
import { isCounted } from './verdict.ts';

type Results = Pick<ReviewReport, 'findings' | 'filtered' | 'unread' | 'failedReviewers'>;

/** The steps that follow from a review's results, most pressing first. Reviewers add their own advice to these. */
export function recommendNextSteps({ findings, filtered, unread, failedReviewers }: Results): string[] {
  const counted = findings.filter(isCounted);
  const step = (list: readonly Finding[], noun: string, words: (what: string) => string): string | false =>
    list.length > 0 &&
    `${words(plural(list.length, noun))}: ${joinTruncated([...new Set(list.map(reportedLocation))])}.`;
  const rated = (wanted: Finding['severity']): Finding[] =>
    counted.filter(({ severity }) => severity === wanted);
  const disputed = counted.filter(({ needsHuman }) => needsHuman);
  const code = unread.filter(({ isCode }) => isCode).map(({ path }) => path);
  return [
    step(rated('critical'), 'critical finding', (what) => `Fix ${what} before merging`),
    step(filtered.filter(needsAttention), 'possible critical fault', (what) => `Have a person check ${what}`),
    code.length > 0 && `Have a person read what no reviewer did: ${joinTruncated(code)}.`,
    failedReviewers.length > 0 && `Run the review again, for the ${failedReviewers.join(' and ')} part.`,
    step(disputed, 'finding', (what) => `Have a person decide ${what} on which reviewers disagree`),
    step(rated('important'), 'important finding', (what) => `Fix or answer ${what}`),
  ].flatMap((text) => (text === false ? [] : [singleLine(text)]));
}
