import { fenceUntrusted } from '../../core/agents/untrusted-text.ts';
import { readPlan } from '../../core/agents/plan.ts';
import { readTask } from '../../core/agents/task.ts';
import { readTicketOnce, type CommitContext } from './context.ts';

/** What the work was meant to be. */
export interface ChangeIntent {
  title: string | null;
  /** The ticket and the plan, fenced for a prompt. Empty if there is neither. */
  context: string[];
}

/** Offline, the title stored by `start` stands in for the ticket. */
export async function readChangeIntent(session: CommitContext): Promise<ChangeIntent> {
  const { project, place, options } = session;
  const [ticket, plan, task] = await Promise.all([
    readTicketOnce(session),
    readPlan(place.path),
    options.ticket === undefined ? readTask(project.repo, place.branch) : null,
  ]);
  const title = ticket?.title ?? task?.title ?? null;
  const context = [
    ...(title === null ? [] : [fenceUntrusted('ticket', `${title}\n\n${ticket?.description ?? ''}`.trim())]),
    ...(plan === null ? [] : [fenceUntrusted('plan', plan.markdown)]),
  ];
  return { title, context };
}
