import { settleAll } from '../../system/settle-all.ts';
import { requireAgent } from '../../core/agents/require-agent.ts';
import type { Project } from '../../core/project/project.ts';
import { withTemporaryWorktree } from '../../core/worktrees/temporary.ts';
import type { DiffBriefing } from '../../core/review/diff-briefing.ts';
import { consult, costMeter, type Outcome } from '../../core/review/panel.ts';
import { REQUEST_FOCUS, REQUEST_RULES } from './prompts.ts';
import { REVIEW_RULES } from '../../core/review/prompts/reviewers.ts';
import type { Background } from './background.ts';
import {
  opinion,
  readOpinions,
  REVIEWERS,
  updateOpinions,
  type Opinion,
  type ReviewerName,
} from './opinions.ts';
import type { Subject } from './subject.ts';

/** One run of `wt review`. */
export interface Sitting {
  project: Project;
  subject: Subject;
  background: Background;
  briefing: DiffBriefing;
  /** Why each reviewer that has no opinion has none. */
  failures: Map<ReviewerName, string>;
  costUsd: number;
  agentRuns: number;
}

/** Runs, at once, those who have not answered for this head yet. Each answer is kept as it arrives. */
export async function hearReviewers(sitting: Sitting): Promise<void> {
  const known = (await readOpinions(sitting.project, sitting.subject)).reviewers;
  const missing = REVIEWERS.filter((name) => known[name] === undefined);
  await settleAll(
    missing.map(async (name) => {
      const outcome = await askReviewer(sitting, name, [REQUEST_FOCUS[name]]);
      if (outcome.ok) await keepOpinion(sitting, name, () => outcome.value);
      else sitting.failures.set(name, outcome.reason);
    }),
  );
}

export async function keepOpinion(
  sitting: Sitting,
  name: ReviewerName,
  change: (before?: Opinion) => Opinion,
): Promise<void> {
  await updateOpinions(sitting.project, sitting.subject, ({ reviewers }) => ({
    reviewers: { ...reviewers, [name]: change(reviewers[name]) },
  }));
  sitting.failures.delete(name);
}

export async function askReviewer(
  sitting: Sitting,
  name: string,
  focus: readonly string[],
): Promise<Outcome<Opinion>> {
  const { project, subject, background, briefing } = sitting;
  await requireAgent(project);
  sitting.agentRuns += 1;
  const onCost = costMeter(sitting);
  return withTemporaryWorktree(project.repo, subject.diff.to, ({ path: cwd, env }) =>
    consult(
      { project, cwd, env, briefing, foreign: true, onCost },
      {
        title: `${name} reviewer`,
        role: 'request_reviewer',
        answer: opinion,
        instructions: [...focus, REVIEW_RULES, REQUEST_RULES, ...background.parts],
      },
    ),
  );
}
