import { settleAll } from '../../system/settle-all.ts';
import { requireAgent } from '../../core/agents/require-agent.ts';
import type { Project } from '../../core/project/project.ts';
import { withTemporaryWorktree } from '../../core/worktrees/temporary.ts';
import type { DiffBriefing } from '../../core/review/diff-briefing.ts';
import { askPanelAgent, costMeter, type PanelAnswer } from '../../core/review/panel.ts';
import { PULL_REQUEST_FOCUS, PULL_REQUEST_RULES } from './prompts.ts';
import { REVIEW_RULES } from '../../core/review/prompts/reviewers.ts';
import type { ReviewBackground } from './background.ts';
import {
  opinionSchema,
  readOpinions,
  PULL_REQUEST_REVIEWERS,
  updateOpinions,
  type Opinion,
  type ReviewerName,
} from './opinions.ts';
import type { ReviewSubject } from './subject.ts';

/** One run of `wt review`. */
export interface ReviewContext {
  project: Project;
  subject: ReviewSubject;
  background: ReviewBackground;
  briefing: DiffBriefing;
  /** Why each reviewer that has no opinion has none. */
  failures: Map<ReviewerName, string>;
  costUsd: number;
  agentRuns: number;
}

/** Runs, at once, those who have not answered for this head yet. Each answer is kept as it arrives. */
export async function askMissingReviewers(sitting: ReviewContext): Promise<void> {
  const known = (await readOpinions(sitting.project, sitting.subject)).reviewers;
  const missing = PULL_REQUEST_REVIEWERS.filter((name) => known[name] === undefined);
  await settleAll(
    missing.map(async (name) => {
      const outcome = await askReviewer(sitting, name, [PULL_REQUEST_FOCUS[name]]);
      if (outcome.ok) await saveOpinion(sitting, name, () => outcome.value);
      else sitting.failures.set(name, outcome.reason);
    }),
  );
}

export async function saveOpinion(
  sitting: ReviewContext,
  name: ReviewerName,
  change: (before?: Opinion) => Opinion,
): Promise<void> {
  await updateOpinions(sitting.project, sitting.subject, ({ reviewers }) => ({
    reviewers: { ...reviewers, [name]: change(reviewers[name]) },
  }));
  sitting.failures.delete(name);
}

export async function askReviewer(
  sitting: ReviewContext,
  name: string,
  focus: readonly string[],
): Promise<PanelAnswer<Opinion>> {
  const { project, subject, background, briefing } = sitting;
  await requireAgent(project);
  sitting.agentRuns += 1;
  const onCost = costMeter(sitting);
  return withTemporaryWorktree(project.repo, subject.diff.to, ({ path: cwd, env }) =>
    askPanelAgent(
      { project, cwd, env, briefing, foreign: true, onCost },
      {
        title: `${name} reviewer`,
        role: 'request_reviewer',
        answer: opinionSchema,
        instructions: [...focus, REVIEW_RULES, PULL_REQUEST_RULES, ...background.parts],
      },
    ),
  );
}
