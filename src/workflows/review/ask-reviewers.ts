import { posix } from 'node:path';
import { pathsInDiff } from '../../git/diff.ts';
import { badUsage, failed } from '../../system/errors.ts';
import { settleAll } from '../../system/settle-all.ts';
import { singleLine } from '../../system/text.ts';
import { requireAgent } from '../../core/agents/require-agent.ts';
import { fenceUntrusted } from '../../core/agents/untrusted-text.ts';
import { withDiffBriefing } from '../../core/review/diff-briefing.ts';
import { askPanelAgent, costMeter, type PanelAnswer } from '../../core/review/panel.ts';
import { REVIEW_RULES } from '../../core/review/reviewer-prompts.ts';
import { withTemporaryWorktree } from '../../core/worktrees/temporary.ts';
import { reviewBackground, type ReviewContext } from './context.ts';
import { opinionSchema, readOpinions, REVIEWER_NAMES, updateOpinions, type Opinion } from './opinions.ts';
import { closerLookFocus, concernFocus, PULL_REQUEST_FOCUS, PULL_REQUEST_RULES } from './prompts.ts';

/** Runs, in parallel, the reviewers that have not answered for this head yet. Each answer is stored as it arrives. */
export async function askMissingReviewers(context: ReviewContext): Promise<void> {
  const { reviewers } = await readOpinions(context);
  const reviews = REVIEWER_NAMES.filter((name) => reviewers[name] === undefined).map(async (name) => {
    const answer = await ask(context, name, [PULL_REQUEST_FOCUS[name]]);
    if (answer.ok) await saveOpinion(context, name, () => answer.value);
    else context.failures.set(name, answer.reason);
  });
  await settleAll(reviews);
}

/** An area is a reviewer's name, or a path that the change touches. New findings replace the area's earlier ones. */
export async function reviewAreaAgain(context: ReviewContext, area: string): Promise<void> {
  const reviewer = REVIEWER_NAMES.find((name) => name === area);
  if (reviewer !== undefined) {
    const opinion = await askOrThrow(context, reviewer, [PULL_REQUEST_FOCUS[reviewer]]);
    return saveOpinion(context, reviewer, () => opinion);
  }
  const isInside = pathMatcher(context, area);
  const merge = <T extends { file: string | null }>(before: readonly T[], now: readonly T[]): T[] => [
    ...before.filter(({ file }) => !isInside(file)),
    ...now.filter(({ file }) => isInside(file)),
  ];
  const reviews = (['code', 'security'] as const).map(async (name) => {
    // A look at one path must not pass for the whole review that this reviewer failed to give.
    if (context.failures.has(name)) return reviewAreaAgain(context, name);
    const focus = [PULL_REQUEST_FOCUS[name], closerLookFocus(fenceUntrusted('path', area))];
    const now = await askOrThrow(context, name, focus);
    await saveOpinion(context, name, (before = now) => ({
      ...before,
      findings: merge(before.findings, now.findings),
      cleared: merge(before.cleared, now.cleared),
    }));
  });
  await settleAll(reviews);
}

export async function checkConcern(context: ReviewContext, concern: string): Promise<void> {
  if ((await readOpinions(context)).concerns.some((known) => known.concern === concern)) return;
  const opinion = await askOrThrow(context, 'concern', [concernFocus(concern)]);
  await updateOpinions(context, ({ concerns }) => ({ concerns: [...concerns, { concern, opinion }] }));
}

/** Throws unless `reviewAreaAgain` would understand the area. */
export function validateReviewArea(context: ReviewContext, area: string): void {
  if (!REVIEWER_NAMES.some((name) => name === area)) pathMatcher(context, area);
}

function pathMatcher({ diff }: ReviewContext, area: string): (file: string | null) => boolean {
  const top = posix.normalize(area).replace(/\/$/, '');
  const isInside = (file: string | null): boolean => file !== null && `${file}/`.startsWith(`${top}/`);
  if (pathsInDiff(diff.files).some(isInside)) return isInside;
  throw badUsage('no_such_area', `The change touches nothing at "${singleLine(area)}".`, {
    hint: `Give a changed file or folder from the top of the repository, or one of: ${REVIEWER_NAMES.join(', ')}`,
  });
}

async function saveOpinion(
  context: ReviewContext,
  name: (typeof REVIEWER_NAMES)[number],
  change: (before?: Opinion) => Opinion,
): Promise<void> {
  await updateOpinions(context, ({ reviewers }) => ({
    reviewers: { ...reviewers, [name]: change(reviewers[name]) },
  }));
  context.failures.delete(name);
}

async function ask(context: ReviewContext, name: string, focus: string[]): Promise<PanelAnswer<Opinion>> {
  const { project, diff } = context;
  await requireAgent(project);
  context.agentRuns += 1;
  const instructions = [...focus, REVIEW_RULES, PULL_REQUEST_RULES, ...reviewBackground(context).parts];
  return withDiffBriefing(diff.files, [], (briefing) =>
    withTemporaryWorktree(project.repo, diff.to, ({ path: cwd, env }) =>
      askPanelAgent(
        { project, cwd, env, briefing, foreign: true, onCost: costMeter(context) },
        { title: `${name} reviewer`, role: 'request_reviewer', answer: opinionSchema, instructions },
      ),
    ),
  );
}

async function askOrThrow(context: ReviewContext, name: string, focus: string[]): Promise<Opinion> {
  const answer = await ask(context, name, focus);
  if (answer.ok) return answer.value;
  const hint = 'Run the same command again.';
  throw failed('reviewer_failed', `The ${name} reviewer failed twice, because ${answer.reason}`, { hint });
}
