import { resolveCommit } from '../../../git/refs.ts';
import { git } from '../../../git/run.ts';
import { listChanges } from '../../../git/status.ts';
import { refused } from '../../../system/errors.ts';
import type { Project } from '../../project.ts';
import { runSteps, STATELESS, type StepReport } from '../../runner.ts';
import { mentionsTicket } from '../../tickets/ids.ts';
import { baseBranch } from '../../worktrees/base.ts';
import { resolveWorktree } from '../../worktrees/target.ts';
import { factsOf } from '../../worktrees/variables.ts';
import { refuseUntrustedGates, runGates, throwUnlessPassed } from '../gates.ts';
import { enterStage } from '../task.ts';

export interface CommitOptions {
  message: string;
}

export interface Committed {
  commit: string | null;
  branch: string;
  ticket: string | null;
  steps: StepReport[];
}

/** Checks and commits the work in the worktree that `project` was opened in. */
export async function commit(project: Project, options: CommitOptions): Promise<Committed> {
  const worktree = await factsOf(project, await resolveWorktree(project));
  const { path, branch, ticket } = worktree;
  if (
    branch === null ||
    (branch === (await baseBranch(project)) && !project.settings.workflow.direct_to_main)
  ) {
    throw refused('on_base_branch', 'This is not a branch to commit on.', {
      hint: 'Make one: wt create <branch>',
    });
  }
  await refuseUntrustedGates(project);
  const changes = await listChanges(path);
  const isNamed = ticket === null || mentionsTicket(options.message, ticket);
  const message = isNamed ? options.message : options.message.replace(/$/m, ` (${ticket})`);

  const { steps } = await runSteps(project, { command: 'commit', subject: branch, format: STATELESS }, {}, [
    {
      name: 'gates',
      title: 'Run the quality gates',
      isDone: () => changes.length === 0,
      run: async () => throwUnlessPassed(await runGates(project, worktree)),
    },
    {
      name: 'commit',
      title: `Commit to ${branch}`,
      isDone: () => changes.length === 0,
      run: async () => {
        if (!changes.some(({ staged }) => staged)) await git(path, ['add', '--all']);
        await git(path, ['commit', '--file', '-'], { input: message });
        await enterStage(project.repo, branch, 'committed');
      },
    },
  ]);
  return { commit: project.dryRun ? null : await resolveCommit(path, 'HEAD'), branch, ticket, steps };
}
