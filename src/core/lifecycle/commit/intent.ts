import { tryReadTicket } from '../../tickets/access.ts';
import { untrusted } from '../../untrusted.ts';
import { readPlan } from '../plan.ts';
import { readTask } from '../task.ts';
import type { Session } from './session.ts';

/** What the work was meant to be. */
export interface Intent {
  title: string | null;
  /** The ticket and the plan, fenced for a prompt. Empty if there is neither. */
  context: string[];
}

/** Offline, the title stored by `start` stands in for the ticket. */
export async function readIntent({ project, place, options }: Session): Promise<Intent> {
  const [ticket, plan, task] = await Promise.all([
    place.ticket === null ? null : tryReadTicket(project, place.ticket),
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
