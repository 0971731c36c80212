// What `--dry-run` lists. The steps up to the plan come from the runner; those that hold the terminal are told here.
import { agentName } from '../../core/agents/require-agent.ts';
import { planned } from '../../core/operations/runner.ts';
import type { StepReport } from '../../core/operations/steps.ts';
import { isCommittedStage } from '../../core/agents/stages.ts';
import type { Stage } from '../../core/agents/task.ts';
import type { Project } from '../../core/project/project.ts';
import { isUncreatedTicket, type TicketAssignment } from './look-up-ticket.ts';
import { titleOfDescription, type UncreatedTicket } from '../../core/tickets/from-description.ts';
import { openTicketWorktree, planTicket } from './planning-steps.ts';
import { NOT_STARTED, buildStartResult, type StartResult } from './result.ts';
import type { ResolvedStartOptions } from './context.ts';

const PLACES = { terminal: 'in this terminal', tmux: 'in a tmux window', headless: 'headless' } as const;

export async function previewStart(
  found: TicketAssignment | UncreatedTicket,
  course: ResolvedStartOptions,
): Promise<StartResult> {
  if (isUncreatedTicket(found)) return previewDraft(found, course);
  const work = await openTicketWorktree(found, course);
  await planTicket(work, course);
  const result = await buildStartResult(work);
  const willPlan = work.steps.some(({ name, status }) => name === 'plan' && status === 'planned');
  const later = laterSteps(work.project, found.id, willPlan ? 'awaiting_approval' : result.stage, course);
  return { ...result, steps: [...work.steps, ...later] };
}

async function previewDraft(
  { project, description, team }: UncreatedTicket,
  course: ResolvedStartOptions,
): Promise<StartResult> {
  const title = titleOfDescription(description);
  await (await project.services.tracker(project, team)).rehearseCreate({ title, team });
  const willPlan = course.launch && course.plan !== 'skip';
  const steps = plannedSteps({
    ticket: `Create a ticket titled "${title}"`,
    add: 'Create its branch and worktree',
    plan: willPlan && 'Plan it',
    announce: 'Mark it as started',
  });
  const later = laterSteps(project, 'it', willPlan ? 'awaiting_approval' : null, course);
  return { ...NOT_STARTED, title, steps: [...steps, ...later] };
}

function laterSteps(
  project: Project,
  subject: string,
  stage: Stage | null,
  { launch, plan, mode, chain }: ResolvedStartOptions,
): StepReport[] {
  if (!launch || plan === 'only') return [];
  const isOpen = !isCommittedStage(stage);
  const isDue = isOpen && stage !== 'awaiting_user_test';
  const willRun = isDue || (mode !== 'headless' && !chain);
  return plannedSteps({
    approve: stage === 'awaiting_approval' && plan !== 'skip' && 'Ask for approval of the plan',
    implement: willRun && `Run ${agentName(project)} on ${subject}, ${PLACES[mode]}`,
    verify: willRun && isOpen && 'Check the tasks and run the quality gates',
    commit: chain === true && isOpen && `Commit ${subject} with the full checks`,
  });
}

function plannedSteps(titles: Readonly<Record<string, string | false>>): StepReport[] {
  return Object.entries(titles).flatMap(([name, title]) => (title ? [planned(name, title)] : []));
}
