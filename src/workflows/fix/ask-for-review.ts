import type { Step } from '../../core/operations/index.ts';
import {
  committedFixes,
  goesSeparately,
  hasUnsentPost,
  isDelivered,
  runFollowUp,
  shortThreadId,
  type FixContext,
} from './context.ts';

/** Asks the people whose threads were fixed, and those who requested changes, to look again. */
export function askForReviewStep(context: FixContext): Step {
  const { project, options, state } = context;
  const title = 'Ask the reviewers to look again';
  const hasPassed = project.dryRun || state.check?.problems.length === 0;
  const isComplete = isDelivered(context) && !goesSeparately(context) && !hasUnsentPost(context);
  return {
    name: 'request-review',
    title,
    ownsTerminal: true,
    applies: () => options.requestReview !== false && isComplete && hasPassed,
    run: () => runFollowUp(context, title, () => askForReview(context)),
  };
}

async function askForReview(context: FixContext): Promise<void> {
  const { project, forge, request } = context;
  const names = await reviewersToAsk(context);
  if (names.length === 0) return;
  if (forge.reviewers === undefined) {
    project.ui.note(`wtx cannot request reviews on ${forge.site.host}. Ask ${names.join(', ')} there.`);
    return;
  }
  const { added, refused } = await forge.reviewers.request(request.number, names, { again: true });
  context.reviewRequested = added;
  // Anyone can comment, but not everyone can be a reviewer or ask for one. A rerun would not change that.
  for (const { name, reason } of refused)
    project.ui.warn(`${name} could not be asked to review again: ${reason}.`);
}

/** A fix for CI alone meets nobody's objection, and someone whose approval stands has nothing left to do. */
async function reviewersToAsk(context: FixContext): Promise<string[]> {
  const { forge, request, threads } = context;
  const fixed = committedFixes(context).map(({ id }) => id);
  const openings = threads
    .filter((thread) => fixed.includes(shortThreadId(thread)))
    .flatMap(({ comments }) => comments.slice(0, 1));
  if (openings.length === 0) return [];
  const [verdicts, { user }] = await Promise.all([forge.reviews.list(request.number), forge.identify()]);
  const approvers = verdicts.filter(({ verdict }) => verdict === 'approved').map(({ author }) => author);
  const people = [...openings, ...verdicts].filter(({ bot }) => !bot).map(({ author }) => author);
  return [...new Set(people)].filter((name) => ![user, ...approvers].includes(name));
}
