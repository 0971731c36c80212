import { failed, hasCode, messageOf, paused, refused } from '../../system/errors.ts';
import type { Choice } from '../../core/ui/ui.ts';
import { PLAN_FILE, readPlan } from '../../core/agents/plan.ts';
import { readStage } from '../../core/agents/task.ts';
import { writePlan } from './agent-files.ts';
import { postPlanToTicket } from './plan-comment.ts';
import { runPlanner } from './planner.ts';
import { runStartSteps } from './planning-steps.ts';
import { beginImplementing, dropPlan } from './round.ts';
import type { ResolvedStartOptions, StartContext } from './context.ts';

type Decision = 'approve' | 'revise' | 'edit' | 'stop';

const DECISIONS: readonly Choice<Decision>[] = [
  { label: 'Approve', value: 'approve', description: 'Start implementing it' },
  { label: 'Revise', value: 'revise', description: 'Tell the planner what to change' },
  { label: 'Edit', value: 'edit', description: 'Change it in your editor' },
  { label: 'Stop', value: 'stop', description: 'Decide later' },
];

/** Gets a waiting plan approved, or throws `plan_not_approved`. A run that implements nothing only shows it. */
export async function approvePlan(work: StartContext, course: ResolvedStartOptions): Promise<void> {
  const { project, worktree } = work;
  const isWaiting = async (): Promise<boolean> =>
    (await readStage(project.repo, worktree.branch)) === 'awaiting_approval';
  if (!(await isWaiting())) {
    if (course.revise === undefined) return;
    throw refused('no_plan_to_revise', `${worktree.ticket} has no plan that awaits approval.`, {
      hint: `An approved plan is changed by editing ${PLAN_FILE}.`,
    });
  }
  if (course.revise !== undefined) await revisePlan(work, course.revise);

  if (course.plan === 'skip') await dropPlan(work);
  else if (course.plan === 'only' || (!course.launch && !project.assumeYes)) {
    project.ui.show(await requirePlanText(work));
    return;
  } else await askForApproval(work);
  await runStartSteps(work, [
    {
      name: 'approve',
      title: `Approve the plan for ${worktree.ticket}`,
      // A question can stay open for long, and another `start` may have gone ahead.
      isDone: async () => !(await isWaiting()),
      run: () => beginImplementing(work),
    },
  ]);
}

async function askForApproval(work: StartContext): Promise<void> {
  const { ui, assumeYes } = work.project;
  const id = work.worktree.ticket;
  for (;;) {
    ui.show(await requirePlanText(work));
    const question = {
      message: `The plan for ${id}`,
      choices: DECISIONS,
      flag: '--yes',
      fallback: 'stop' as const,
    };
    const decision = assumeYes ? 'approve' : await ui.select(question);
    if (decision === 'approve') return postPlanToTicket(work);
    if (decision === 'stop') {
      throw paused('plan_not_approved', `The plan for ${id} awaits approval.`, {
        hint: `Change it with --revise "<feedback>", or approve it: wt start ${id} --yes`,
      });
    }
    await (decision === 'edit' ? editPlan(work) : askAndRevise(work));
  }
}

async function askAndRevise(work: StartContext): Promise<void> {
  const { ui } = work.project;
  const feedback = await ui.input({ message: 'What should change?', flag: '--revise <feedback>' });
  try {
    if (feedback.trim() !== '') await revisePlan(work, feedback);
  } catch (error) {
    if (!hasCode(error, 'planner_failed')) throw error;
    ui.warn(`${messageOf(error)} The plan is as it was.`);
  }
}

async function revisePlan(work: StartContext, feedback: string): Promise<void> {
  const plan = await requirePlanText(work);
  await work.project.ui.track(`Revise the plan for ${work.worktree.ticket}`, () =>
    runPlanner(work, { plan, feedback }),
  );
  await postPlanToTicket(work);
}

async function editPlan(work: StartContext): Promise<void> {
  const edited = await work.project.ui.edit(await requirePlanText(work), '.md');
  if (edited.trim() === '') return;
  await writePlan(work, edited);
  await postPlanToTicket(work);
}

async function requirePlanText({ worktree }: StartContext): Promise<string> {
  const plan = await readPlan(worktree.path);
  if (plan !== null) return plan.markdown;
  throw failed('plan_missing', `${PLAN_FILE} is gone, and the ticket has no copy of it.`, {
    hint: `Write it again, or go on without one: wt start ${worktree.ticket} --no-plan`,
  });
}
