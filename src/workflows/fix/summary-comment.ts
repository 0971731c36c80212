// The comment that ends a fix: what was changed, how it was checked, and what is still open.
import type { Step } from '../../core/operations/index.ts';
import { codeSpan, modelTextToPost } from '../../core/review/index.ts';
import type { FixState, ThreadFix, UnfixedSubject } from '../../core/unfinished/index.ts';
import { singleLine } from '../../system/text.ts';
import { hasUnsentPost, isDelivered, runFollowUp, type FixContext } from './context.ts';

const TEST_RESULTS = {
  passed: 'The tests passed before the push.',
  failed: 'The tests fail on this commit.',
  not_run: 'No tests were run before the push.',
};

export function summaryCommentStep(context: FixContext): Step {
  const { project, forge, request, options, state } = context;
  const post = async (): Promise<void> => {
    const body = modelTextToPost(project.settings, fixSummary(state));
    const { url } = await forge.threads.comment(request.number, { key: `fix summary ${state.tip}`, body });
    context.summaryUrl = url;
  };
  return {
    name: 'summary',
    title: 'Post a summary of the fixes',
    ownsTerminal: true,
    // The summary speaks of the replies, so it waits for the run that completes them.
    applies: () => options.summary !== false && isDelivered(context) && !hasUnsentPost(context),
    run: () => runFollowUp(context, 'Post a summary of the fixes', post),
  };
}

/** Claims no more than was checked. */
function fixSummary({ tip, fixes, unfixed = [], check, delivery }: FixState): string {
  const made = fixes.filter(({ status }) => status === 'made');
  const isVerified = ({ id }: ThreadFix): boolean => check?.verified.includes(id) ?? false;
  const isAnswered = ({ reply }: UnfixedSubject): boolean => reply !== null;
  // A thread that asks for nothing, such as thanks, is not worth a line. A check that stays red always is.
  const isOpen = (each: UnfixedSubject): boolean =>
    !isAnswered(each) && (each.kind === 'check' || !each.invalid);
  const lists: [string, readonly Listed[]][] = [
    ['Changed', made.filter(isVerified)],
    ['Attempted, and not confirmed', made.filter((fix) => !isVerified(fix))],
    ['Answered, with no change', unfixed.filter(isAnswered)],
    ['Still open', [...fixes.filter(({ status }) => status === 'declined'), ...unfixed.filter(isOpen)]],
  ];
  const testResult = TEST_RESULTS[check?.tests ?? 'not_run'];
  return [
    delivery?.separateRequest ? `Proposed fixes in ${delivery.separateRequest}.` : `Pushed fixes in ${tip}.`,
    ...lists.flatMap(([heading, list]) =>
      list.length === 0 ? [] : [`**${heading}**`, list.map(listItem).join('\n')],
    ),
    made.some(({ kind }) => kind === 'check') ? `${testResult} CI has yet to confirm the fixes.` : testResult,
  ].join('\n\n');
}

type Listed = Pick<ThreadFix, 'kind' | 'place' | 'title' | 'url'>;

function listItem({ place, title, url }: Listed): string {
  const name = place === 'general' ? 'comment' : codeSpan(place);
  // A check's address is given by whoever reports it.
  const link = url !== undefined && /^https?:\/\/[^\s()<>]+$/.test(url) ? `[${name}](${url})` : name;
  // A title may be a comment's first line, which may be a heading or a quote.
  const words = singleLine(title).replace(/^(?:#+ |> ?)+|\*\*/g, '');
  return `- ${words} (${link})`;
}
