import { agentName } from '../../core/agents/require-agent.ts';
import type { FileDiff } from '../../git/diff.ts';
import { refused } from '../../system/errors.ts';
import { readReviewOverrides, type ReviewOverride } from '../../core/review/overrides.ts';
import {
  chooseReviewers,
  INTENT_REVIEWER,
  loadReviewers,
  type Reviewer,
} from '../../core/review/reviewers.ts';
import { chooseReviewLevel, type ReviewLevelChoice } from '../../core/review/review-level.ts';
import { readPlan } from '../../core/agents/plan.ts';
import type { CommitContext } from './context.ts';

/** Which agents will look at the change. Working it out runs none. */
export interface CommitReviewPlan {
  triage: ReviewLevelChoice;
  reviewers: Reviewer[];
  overrides: ReviewOverride[];
  simplifies: boolean;
  hasAgent: boolean;
}

export async function planCommitReview(
  { project, options, place }: CommitContext,
  files: readonly FileDiff[],
): Promise<CommitReviewPlan> {
  const rules = project.settings.workflow.review;
  const chosen = chooseReviewLevel(files, rules, options.review);
  const agent = await project.services.agent(project);
  const hasAgent = await agent.isInstalled();
  if (chosen.level === 'NONE')
    return { triage: chosen, reviewers: [], overrides: [], simplifies: false, hasAgent };
  if (!hasAgent && rules.required) {
    throw refused(
      'review_required',
      `workflow.review.required is on, but ${agentName(project)} is not installed.`,
      {
        hint: agent.installHint,
      },
    );
  }

  const [all, overrides, plan] = await Promise.all([
    loadReviewers(project),
    readReviewOverrides(project),
    readPlan(place.path),
  ]);
  const hasIntent = place.ticket !== null || plan !== null;
  const able = all.filter(({ name }) => hasIntent || name !== INTENT_REVIEWER);
  return {
    triage: hasAgent
      ? chosen
      : { ...chosen, reason: `${agentName(project)} is not installed; ${chosen.reason}` },
    reviewers: chooseReviewers(able, chosen.level, files),
    overrides,
    simplifies: rules.simplify && options.simplify !== false,
    hasAgent,
  };
}
