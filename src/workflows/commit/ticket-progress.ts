import { singleLine } from '../../system/text.ts';
import { describeReview } from '../../core/review/summary.ts';
import { writeToTicket, type TicketDelivery } from '../../core/tickets/read-and-write.ts';
import type { WantedState } from '../../core/contracts/ticket-writes.ts';
import { readPlan, type ImplementationPlan } from '../../core/agents/plan.ts';
import { readTask } from '../../core/agents/task.ts';
import type { CommitWorktree } from './check-worktree.ts';
import type { UndeliveredCommit } from '../../core/unfinished/commit-journal.ts';
import { mayAskOptionalQuestions, type CommitContext } from './context.ts';

/** Sets the ticket's state and labels, and adds a comment under the plan, all in one delivery. */
export async function postProgressToTicket(
  session: CommitContext,
  made: UndeliveredCommit,
  ticket: string,
): Promise<TicketDelivery> {
  const { project, place } = session;
  const learned = made.learned ?? (await askWhatWasLearned(session, made));
  const [plan, task] = await Promise.all([readPlan(place.path), readTask(project.repo, place.branch)]);
  const body = progressComment(place, { ...made, learned }, plan);
  return writeToTicket(project, ticket, {
    change: { state: stateAfterCommit(session), addLabelsIfKnown: made.labels },
    comments: [{ id: made.commentId, body, parentId: task?.planCommentId ?? undefined }],
    links: session.link && ticket === place.ticket ? [session.link] : [],
  });
}

function stateAfterCommit({ project, place }: CommitContext): WantedState | undefined {
  const name = project.settings.workflow.ship.linear_status;
  if (name !== null) return { name };
  return place.isMainline ? { type: 'completed' } : undefined;
}

async function askWhatWasLearned(session: CommitContext, made: UndeliveredCommit): Promise<string> {
  const { project, options, journal } = session;
  if (options.learned !== undefined) return options.learned;
  if (made.review.level === 'NONE' || !mayAskOptionalQuestions(session)) return '';
  const learned = await project.ui.input({
    message: 'Did you learn anything worth noting on the ticket? (Enter to skip)',
    flag: '--learned',
  });
  await journal.amend(made, { learned });
  return learned;
}

function progressComment(
  { branch, shipping }: CommitWorktree,
  made: UndeliveredCommit,
  plan: ImplementationPlan | null,
): string {
  const tasks = plan?.tasks ?? [];
  const learned = made.learned?.trim() ?? '';
  return [
    '## Progress',
    '',
    `\`${made.commit.slice(0, 7)}\` ${singleLine(made.subject)}`,
    '',
    `- Branch: \`${branch}\`, ${shipping.remote === null ? 'not pushed' : `pushed to ${shipping.remote}`}`,
    `- Review: ${singleLine(describeReview(made.review))}`,
    ...(tasks.length === 0
      ? []
      : [`- Plan: ${tasks.filter(({ done }) => done).length} of ${tasks.length} tasks done`]),
    ...(learned === '' ? [] : ['', '### Learned', '', learned]),
  ].join('\n');
}
