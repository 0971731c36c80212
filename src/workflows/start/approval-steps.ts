import { PLAN_FILE, readPlan, readTask } from '../../core/agents/index.ts';
import { withRepositoryLock, type Step } from '../../core/operations/index.ts';
import type { Choice } from '../../core/ui/index.ts';
import { failed, hasCode, messageOf, paused, refused } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import { writePlan } from './agent-files.ts';
import { currentStage, ticketLock, type StartContext } from './context.ts';
import { postPlanToTicket } from './plan-comment.ts';
import { runPlanner } from './planner.ts';
import { beginImplementing, dropPlan } from './planning-steps.ts';
import { findUnansweredQuestion, getAnswer } from './questions.ts';

type Decision = 'approve' | 'revise' | 'edit' | 'stop';

const DECISIONS: readonly Choice<Decision>[] = [
  { label: 'Approve', value: 'approve', description: 'Start implementing it' },
  { label: 'Revise', value: 'revise', description: 'Tell the planner what to change' },
  { label: 'Edit', value: 'edit', description: 'Change it in your editor' },
  { label: 'Stop', value: 'stop', description: 'Decide later' },
];

/** The steps that get a waiting plan approved, or throw `plan_not_approved`. */
export async function approvalSteps(context: StartContext): Promise<Step[]> {
  const { project, worktree, options } = context;
  const { revise: feedback, plan, launch } = options;
  const isWaiting = async (): Promise<boolean> => (await currentStage(context)) === 'awaiting_approval';
  if (!(await isWaiting())) {
    if (feedback === undefined) return [];
    throw refused('no_plan_to_revise', `${worktree.ticket} has no plan that awaits approval.`, {
      hint: `An approved plan is changed by editing ${PLAN_FILE}.`,
    });
  }
  const revise: Step = {
    name: 'revise',
    title: `Revise the plan for ${worktree.ticket}`,
    ownsTerminal: true,
    applies: async () => feedback !== undefined || (await hasReplyToPlan(context)),
    run: async () => {
      if (feedback === undefined) await getAnswer(context, { mayAsk: true });
      await revisePlan(context, feedback);
    },
  };
  const show: Step = {
    name: 'show',
    title: `Show the plan for ${worktree.ticket}`,
    ownsTerminal: true,
    run: () => showPlan(context),
  };
  // A run that implements nothing asks for no approval.
  if (plan === 'only' || (plan !== 'skip' && !launch && !project.assumeYes)) return [revise, show];

  const approve: Step = {
    name: 'approve',
    title: `${plan === 'skip' ? 'Drop' : 'Ask for approval of'} the plan for ${worktree.ticket}`,
    ownsTerminal: true,
    run: async () => {
      await (plan === 'skip' ? dropPlan(context) : askForApproval(context));
      await withRepositoryLock(project.repo, ticketLock(context), async () => {
        // A question can stay open for long, and another `start` may have gone ahead.
        if (await isWaiting()) await beginImplementing(context);
      });
    },
  };
  if (project.dryRun) context.assumedStage = 'implementing';
  return [revise, approve];
}

/** `--yes` approves the plan as it is, even while the planner waits for an answer about a revision. */
async function hasReplyToPlan(context: StartContext): Promise<boolean> {
  const { project, worktree, options } = context;
  if (!options.launch || options.plan === 'skip') return false;
  if ((await findUnansweredQuestion(context)) !== null) return !project.assumeYes;
  if (project.dryRun && options.reply !== undefined) return true;
  return (await readTask(project.repo, worktree.branch))?.reply !== undefined;
}

async function askForApproval(context: StartContext): Promise<void> {
  const { ui, assumeYes } = context.project;
  const id = context.worktree.ticket;
  const { approvedPlan } = context.options;
  if (approvedPlan !== undefined) {
    if (approvedPlan === (await requirePlanText(context))) return postPlanToTicket(context);
    throw paused(
      'plan_not_approved',
      `The plan for ${id} has changed since it was shown, so it still awaits approval.`,
    );
  }
  for (;;) {
    await showPlan(context);
    const question = {
      message: `What do you want to do with the plan for ${id}?`,
      choices: DECISIONS,
      flag: '--yes',
    };
    const decision = assumeYes ? 'approve' : await ui.select<Decision>({ ...question, fallback: 'stop' });
    if (decision === 'approve') return postPlanToTicket(context);
    if (decision === 'stop') {
      throw paused('plan_not_approved', `The plan for ${id} awaits approval.`, {
        hint: `Change it with --revise "<feedback>", or approve it: wt start ${id} --yes`,
      });
    }
    await (decision === 'edit' ? editPlan(context) : askAndRevise(context));
  }
}

/** The plan does not name its ticket, and several may be shown one after another. */
async function showPlan(context: StartContext): Promise<void> {
  const { project, worktree, ticket } = context;
  const heading = [worktree.ticket, ticket?.title].filter(Boolean).join(': ');
  project.ui.show(`# ${singleLine(heading)}\n\n${await requirePlanText(context)}`);
}

async function askAndRevise(context: StartContext): Promise<void> {
  const { ui } = context.project;
  const feedback = await ui.input({ message: 'What should change?', flag: '--revise <feedback>' });
  try {
    if (feedback.trim() !== '') await revisePlan(context, feedback);
  } catch (error) {
    if (!hasCode(error, 'planner_failed')) throw error;
    ui.warn(`${messageOf(error)} The plan is as it was.`);
  }
}

/** If the planner asks something instead, the plan stays as it was until that is answered. */
async function revisePlan(context: StartContext, feedback?: string): Promise<void> {
  const plan = await requirePlanText(context);
  await context.project.ui.track(`Revise the plan for ${context.worktree.ticket}`, () =>
    runPlanner(context, { plan, feedback }),
  );
  await ((await getAnswer(context, { mayAsk: true })) ? revisePlan(context) : postPlanToTicket(context));
}

async function editPlan(context: StartContext): Promise<void> {
  const edited = await context.project.ui.edit(await requirePlanText(context), '.md');
  if (edited.trim() === '') return;
  await writePlan(context, edited);
  await postPlanToTicket(context);
}

async function requirePlanText({ worktree }: StartContext): Promise<string> {
  const plan = await readPlan(worktree.path);
  if (plan !== null) return plan.markdown;
  throw failed('plan_missing', `${PLAN_FILE} is gone, and the ticket has no copy of it.`, {
    hint: `Write it again, or continue without one: wt start ${worktree.ticket} --no-plan`,
  });
}
