import { singleLine } from '../../system/text.ts';
import { describeReview } from '../../core/review/summary.ts';
import { writeToTicket, type Delivery } from '../../core/tickets/read-and-write.ts';
import type { WantedState } from '../../core/contracts/ticket-writes.ts';
import { readPlan, type Plan } from '../../core/agents/plan.ts';
import { readTask } from '../../core/agents/task.ts';
import type { Place } from './check-worktree.ts';
import type { Made } from '../../core/unfinished/commit-journal.ts';
import { asksOptional, type Session } from './context.ts';

/** Sets the ticket's state and labels, and adds a comment under the plan, all in one delivery. */
export async function reportProgress(session: Session, made: Made, ticket: string): Promise<Delivery> {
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

function stateAfterCommit({ project, place }: Session): WantedState | undefined {
  const name = project.settings.workflow.ship.linear_status;
  if (name !== null) return { name };
  return place.isMainline ? { type: 'completed' } : undefined;
}

async function askWhatWasLearned(session: Session, made: Made): Promise<string> {
  const { project, options, journal } = session;
  if (options.learned !== undefined) return options.learned;
  if (made.review.level === 'NONE' || !asksOptional(session)) return '';
  const learned = await project.ui.input({
    message: 'Did you learn anything worth noting on the ticket? (Enter to skip)',
    flag: '--learned',
  });
  await journal.amend(made, { learned });
  return learned;
}

function progressComment({ branch, shipping }: Place, made: Made, plan: Plan | null): string {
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
