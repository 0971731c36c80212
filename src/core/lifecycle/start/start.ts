import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { listWorktrees } from '../../../git/worktrees.ts';
import type { Project } from '../../project.ts';
import { runSteps, type StepReport } from '../../runner.ts';
import { readTicket, writeToTicket } from '../../tickets/access.ts';
import { parseTicketId } from '../../tickets/ids.ts';
import type { Ticket } from '../../tickets/tracker.ts';
import { createWorktree } from '../../worktrees/create.ts';
import { summariseDescription } from '../../worktrees/naming.ts';
import { enterWorktree } from '../../worktrees/navigation.ts';
import { findTicketWorktree } from '../../worktrees/target.ts';
import { worktreeVariables, type WorktreeFacts } from '../../worktrees/variables.ts';
import { enterStage, readTask, stageOf, updateTask, type Stage } from '../task.ts';

export interface Started {
  ticket: string | null;
  path: string | null;
  branch: string | null;
  stage: Stage | null;
  steps: StepReport[];
}

const schema = z.object({ draftUuid: z.uuid() });

export async function start(
  project: Project,
  subject: string,
  options: { launch: boolean },
): Promise<Started> {
  const id = parseTicketId(subject);
  const made: { ticket?: Ticket; worktree?: WorktreeFacts & { branch: string } } = {};
  if (id !== null) made.ticket = await readTicket(project, id);

  const run = { command: 'start', subject: id ?? subject, format: { version: 1, schema } };
  const { steps } = await runSteps(project, run, { draftUuid: randomUUID() }, [
    {
      name: 'ticket',
      title: `Create a ticket for "${subject}"`,
      isDone: () => id !== null,
      run: async ({ state, save }) => {
        await save(state);
        made.ticket = await (
          await project.services.tracker(project)
        ).create({ uuid: state.draftUuid, title: subject });
      },
    },
    {
      name: 'worktree',
      title: "Open the ticket's worktree and mark the ticket as started",
      run: async () => {
        if (made.ticket) made.worktree = await openWorktree(project, made.ticket);
      },
    },
  ]);

  const { ticket, worktree } = made;
  if (ticket && worktree && options.launch) await launchAgent(project, ticket, worktree);
  const stage = worktree ? stageOf(await readTask(project.repo, worktree.branch)) : null;
  return {
    ticket: ticket?.id ?? null,
    path: worktree?.path ?? null,
    branch: worktree?.branch ?? null,
    stage,
    steps,
  };
}

async function openWorktree(project: Project, ticket: Ticket): Promise<WorktreeFacts & { branch: string }> {
  const { repo } = project;
  const { type, slug } = summariseDescription(ticket.title);
  const existing = await findTicketWorktree(project, await listWorktrees(repo), ticket.id);
  const branch = existing?.branch ?? `${type}/${ticket.id}-${slug}`;
  const worktree = await createWorktree(project, { branch, ticket: ticket.id });
  await enterWorktree(project, worktree.path);
  if (stageOf(await updateTask(repo, branch, () => ({ title: ticket.title }))) === null) {
    await writeToTicket(project, ticket.id, { change: { state: { type: 'started' }, claim: true } });
    await enterStage(repo, branch, 'implementing');
  }
  return worktree;
}

async function launchAgent(project: Project, ticket: Ticket, worktree: WorktreeFacts): Promise<void> {
  const agent = await project.services.agent(project);
  if (!(await agent.isInstalled())) {
    project.ui.note(`Claude Code was not found. ${agent.installHint}`);
    return;
  }
  const prompt = `Work on this ticket.\n\n# ${ticket.id}: ${ticket.title}\n\n${ticket.description}`;
  const env = worktreeVariables(project.repo, worktree);
  await project.ui.lendTerminal(() => agent.launch({ cwd: worktree.path, env, prompt }));
}
