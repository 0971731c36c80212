// The planner only reads, so it need not wait for the dependencies.
import { readStage } from '../../core/agents/index.ts';
import type { StepReport } from '../../core/operations/index.ts';
import type { OpenedWorktree } from '../../core/worktrees/index.ts';
import { createWorktree } from '../create/create.ts';
import type { ResolvedStartOptions } from './launch-options.ts';
import type { TicketRun } from './look-up-ticket.ts';

export interface TicketWorktree extends Pick<OpenedWorktree, 'path' | 'port'> {
  /** Ends with the set-up. Nothing that runs the worktree's code may begin before that. */
  setUp: Promise<unknown>;
}

/** Makes or reopens the ticket's worktree. Where a plan comes next, it returns as soon as only the install is left. */
export async function openTicketWorktree(
  run: TicketRun,
  options: ResolvedStartOptions,
): Promise<TicketWorktree> {
  const { project, id, branch } = run;
  const stage = await readStage(project.repo, branch);
  const isPlanNext = options.launch && options.plan !== 'skip' && (stage === null || stage === 'planning');
  const wanted = { branch, ticket: id, base: run.stackOn ?? options.base, withChanges: options.withChanges };
  const steps: StepReport[] = [];
  run.stepLists.push(steps);
  return new Promise((resolve, reject) => {
    const open = ({ path, port }: Pick<OpenedWorktree, 'path' | 'port'>): void =>
      resolve({ path, port, setUp });
    const setUp = createWorktree(project, wanted, isPlanNext ? open : undefined).then((created) => {
      steps.push(...created.steps);
      open(created);
    });
    setUp.catch(reject);
  });
}
