import type { Stage } from '../branches/index.ts';
import { PLAN_FILE, TICKET_FILE } from '../storage/index.ts';
import { openTasks, readPlan } from './plan.ts';
import { fenceUntrusted, UNTRUSTED_NOTICE } from './untrusted-text.ts';

/** An agent may cut what a hook prints at 10,000 characters. */
const LONGEST_LIST = 8000;

/** For an agent that has just lost most of its context. */
export async function taskReminder(worktreePath: string, stage: Stage): Promise<string> {
  const plan = await readPlan(worktreePath);
  const open = openTasks(plan).map(({ text }) => `- [ ] ${text}`);
  const where = `wtx: the work here is at the stage "${stage}". The ticket is in ${TICKET_FILE}.`;
  if (plan === null) return where;
  if (open.length === 0) return `${where} Every task in ${PLAN_FILE} is ticked.`;
  return [
    `${where} ${open.length} of ${plan.tasks.length} tasks in ${PLAN_FILE} are open. Tick each when it is done.`,
    UNTRUSTED_NOTICE,
    fenceUntrusted('open-tasks', open.join('\n').slice(0, LONGEST_LIST)),
  ].join('\n\n');
}
