import * as z from 'zod';
import {
  addAgentCost,
  agentFor,
  costBeforeLimit,
  readTask,
  waitingOutLimits,
} from '../../core/agents/index.ts';
import { PLAN_HEADING, ticketImageFolders } from '../../core/tickets/index.ts';
import { failed } from '../../system/errors.ts';
import { singleLine } from '../../system/text.ts';
import { writePlan } from './agent-files.ts';
import type { StartContext } from './context.ts';
import { plannerPrompt, type PlanRevision } from './prompts.ts';
import { forgetQuestions, recordQuestions } from './questions.ts';
import { dropReply, noteTicketRead, takeReply } from './replies.ts';

const points = (description: string): z.ZodDefault<z.ZodArray<z.ZodString>> =>
  z.array(z.string()).default([]).describe(description);

const answer = z
  .object({
    questions: points(
      'Only if the ticket is too unclear to plan: what a person has to answer first. Then leave the rest empty.',
    ),
    summary: z.string().default('').describe('The approach, in one to three sentences.'),
    decisions: points('Key decisions, each with its reason.'),
    rejected: points('Approaches that were considered and rejected, each with why.'),
    edgeCases: points('Edge cases that the change has to handle.'),
    patterns: points('Existing code to imitate, each with its path.'),
    assumptions: points('What you took for granted where the ticket is silent.'),
    risks: points('What could break, or be hard to revert.'),
    tasks: z
      .array(z.string().trim().min(1))
      .default([])
      .describe('Small steps in order, a sentence or two each.'),
    verification: points(
      'How a person can tell that it works: commands to run, or steps with what to expect.',
    ),
  })
  .refine(({ questions, tasks }) => [...questions, ...tasks].some((text) => text.trim() !== ''), {
    error: 'it has neither tasks nor questions',
  });

/** Has a read-only agent write the plan, or revise it, and stores it in the worktree. It may leave questions instead. */
export async function runPlanner(context: StartContext, revision?: PlanRevision): Promise<void> {
  const { project, worktree } = context;
  const { reply = null } = (await readTask(project.repo, worktree.branch)) ?? {};
  const use = { role: 'planner', worktree } as const;
  const agent = await agentFor(project, use);
  const question = {
    role: 'planner',
    cwd: worktree.path,
    prompt: await plannerPrompt(context, reply, revision),
    answer,
    access: 'read',
    alsoReads: await ticketImageFolders(),
  } as const;
  const result = await waitingOutLimits(project, `Planning ${worktree.ticket}`, () =>
    agent.ask(question).catch(async (error: unknown) => {
      await addAgentCost(project.repo, worktree.branch, costBeforeLimit(error));
      throw error;
    }),
  );
  await addAgentCost(project.repo, worktree.branch, result.costUsd, result.tokens);
  if (!result.ok) {
    throw failed('planner_failed', `The planner gave no plan because ${result.reason}.`, {
      hint: `Run the same command again, or continue without one: wt start ${worktree.ticket} --no-plan`,
    });
  }
  await noteTicketRead(context);
  const questions = result.value.questions.filter((text) => text.trim() !== '');
  if (questions.length > 0) {
    // The next planner has to know what the questions are about.
    if (revision?.feedback !== undefined) await takeReply(context, { text: revision.feedback });
    return recordQuestions(context, questions);
  }
  await writePlan(context, planMarkdown(result.value));
  await forgetQuestions(context);
  await dropReply(context, reply);
}

function planMarkdown(plan: z.infer<typeof answer>): string {
  const blocks = [
    PLAN_HEADING,
    plainLine(plan.summary),
    section('Key decisions', '-', plan.decisions),
    section('Rejected approaches', '-', plan.rejected),
    section('Edge cases', '-', plan.edgeCases),
    section('Patterns to follow', '-', plan.patterns),
    section('Assumptions', '-', plan.assumptions),
    section('Risks', '-', plan.risks),
    section('How to verify', '-', plan.verification),
    section('Tasks', '- [ ]', plan.tasks),
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n`;
}

function section(heading: string, bullet: string, items: readonly string[]): string {
  const lines = items.map(plainLine).filter(Boolean);
  return lines.length === 0 ? '' : `### ${heading}\n\n${lines.map((line) => `${bullet} ${line}`).join('\n')}`;
}

/** A model's text must not tick a box, add one, or hide the rest in a code block. */
function plainLine(text: string): string {
  return singleLine(text).replace(/^(?:(?:[-*+]|\d+[.)]) |\[[ xX]\] |[`~]{3,} ?)+/, '');
}
