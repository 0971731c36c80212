import { untrusted } from '../../core/agents/untrusted-text.ts';
import { readPlan } from '../../core/agents/plan.ts';
import { readTask } from '../../core/agents/task.ts';
import { ticketFor, type Session } from './context.ts';

/** What the work was meant to be. */
export interface Intent {
  title: string | null;
  /** The ticket and the plan, fenced for a prompt. Empty if there is neither. */
  context: string[];
}

/** Offline, the title stored by `start` stands in for the ticket. */
export async function readIntent(session: Session): Promise<Intent> {
  const { project, place, options } = session;
  const [ticket, plan, task] = await Promise.all([
    ticketFor(session),
    readPlan(place.path),
    options.ticket === undefined ? readTask(project.repo, place.branch) : null,
  ]);
  const title = ticket?.title ?? task?.title ?? null;
  const context = [
    ...(title === null ? [] : [untrusted('ticket', `${title}\n\n${ticket?.description ?? ''}`.trim())]),
    ...(plan === null ? [] : [untrusted('plan', plan.markdown)]),
  ];
  return { title, context };
}
