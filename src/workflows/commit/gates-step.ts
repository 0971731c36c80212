import { agentFolder, clearFailures } from '../../core/agents/index.ts';
import { requireGatesPass } from '../../core/gates/index.ts';
import type { Step } from '../../core/operations/index.ts';
import { unreviewedSummary } from '../../core/review/index.ts';
import type { UndeliveredCommit } from '../../core/unfinished/index.ts';
import { forgetAgentGates } from '../../core/worktrees/index.ts';
import { stableUuid } from '../../system/digest.ts';
import { plural } from '../../system/text.ts';
import { readTicketOnce, type CommitContext } from './context.ts';
import { chooseLearnings, noteLearningsTaken } from './learnings.ts';
import type { CommitPlan } from './plan-commit.ts';
import { hasUnpushedCommits } from './push-step.ts';
import { headCommit } from './recovery.ts';

export function gatesStep(context: CommitContext, tree: string, plan?: CommitPlan): Step {
  const { project, worktree } = context;
  const commands = project.settings.workflow.quality_gates.flat();
  const needsTicket = plan?.hasAgent && (plan.writer !== null || plan.reviewers.length > 0);
  return {
    name: 'gates',
    title: `Run ${plural(commands.length, 'quality gate')}`,
    isDone: () => commands.length === 0,
    run: () => {
      // The ticket is fetched while the gates run. The step that needs it meets any failure then.
      if (needsTicket) readTicketOnce(context).catch(() => undefined);
      return requireGatesPass(project, worktree, tree);
    },
  };
}

/** Commits made with plain git, or rebased since, pass the gates too before they are pushed. */
export async function adoptUnpushedSteps(context: CommitContext): Promise<Step[]> {
  const { worktree, journal } = context;
  if (!(await hasUnpushedCommits(context))) return [];
  const { commit, tree, authoredAt, subject } = await headCommit(worktree.path);
  const { ticket } = worktree;
  const { made } = journal.entries;
  const adopted: UndeliveredCommit = {
    commit,
    tree,
    authoredAt,
    subject,
    ticket,
    commentId: stableUuid('progress', ticket ?? '', commit),
    review: unreviewedSummary({ level: 'NONE', reason: 'it was committed earlier', overridden: false }),
    labels: [],
    aside: null,
    learned: await chooseLearnings(context),
  };
  const adopt: Step = {
    name: 'adopt',
    title: `Include ${commit.slice(0, 7)}, which is not pushed yet`,
    isDone: () => made.at(-1)?.commit === commit,
    run: async () => {
      await clearFailures(worktree.path);
      forgetAgentGates(agentFolder(context.project.repo, worktree));
      await journal.save({ made: [...made, adopted] });
      await noteLearningsTaken(context, adopted.learned);
    },
  };
  return made.at(-1)?.tree === tree ? [adopt] : [gatesStep(context, tree), adopt];
}
