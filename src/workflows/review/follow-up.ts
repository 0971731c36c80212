import { posix } from 'node:path';
import { pathsInDiff } from '../../git/diff.ts';
import { badUsage, failed } from '../../system/errors.ts';
import { settleAll } from '../../system/settle-all.ts';
import { singleLine } from '../../system/text.ts';
import { fenceUntrusted } from '../../core/agents/untrusted-text.ts';
import { closerLookFocus, concernFocus, PULL_REQUEST_FOCUS } from './prompts.ts';
import { readOpinions, PULL_REQUEST_REVIEWERS, updateOpinions, type Opinion } from './opinions.ts';
import { askReviewer, saveOpinion, type ReviewContext } from './ask-reviewers.ts';
import type { ReviewSubject } from './subject.ts';

/** An area is a reviewer's name, or a path that the change touches. What is said replaces what was said of it. */
export async function reviewAreaAgain(sitting: ReviewContext, area: string): Promise<void> {
  const reviewer = PULL_REQUEST_REVIEWERS.find((name) => name === area);
  if (reviewer !== undefined) {
    const answer = await askReviewerOrThrow(sitting, reviewer, [PULL_REQUEST_FOCUS[reviewer]]);
    return saveOpinion(sitting, reviewer, () => answer);
  }
  const isInside = areaMatcher(sitting.subject, area);
  const merge = <T extends { file: string | null }>(before: readonly T[], now: readonly T[]): T[] => [
    ...before.filter(({ file }) => !isInside(file)),
    ...now.filter(({ file }) => isInside(file)),
  ];
  const looks = (['code', 'security'] as const).map(async (name) => {
    // A look at one path must not pass for the whole review that this reviewer failed to give.
    if (sitting.failures.has(name)) return reviewAreaAgain(sitting, name);
    const now = await askReviewerOrThrow(sitting, name, [
      PULL_REQUEST_FOCUS[name],
      closerLookFocus(fenceUntrusted('path', area)),
    ]);
    await saveOpinion(sitting, name, (before = now) => ({
      ...before,
      findings: merge(before.findings, now.findings),
      cleared: merge(before.cleared, now.cleared),
    }));
  });
  await settleAll(looks);
}

export async function checkConcern(sitting: ReviewContext, concern: string): Promise<void> {
  const { project, subject } = sitting;
  if ((await readOpinions(project, subject)).concerns.some((known) => known.concern === concern)) return;
  const answer = await askReviewerOrThrow(sitting, 'concern', [concernFocus(concern)]);
  await updateOpinions(project, subject, ({ concerns }) => ({
    concerns: [...concerns, { concern, opinion: answer }],
  }));
}

/** Throws unless `reviewAreaAgain` would understand the area. */
export function validateReviewArea(subject: ReviewSubject, area: string): void {
  if (!PULL_REQUEST_REVIEWERS.some((name) => name === area)) areaMatcher(subject, area);
}

function areaMatcher({ diff }: ReviewSubject, area: string): (file: string | null) => boolean {
  const top = posix.normalize(area).replace(/\/$/, '');
  const isInside = (file: string | null): boolean => file !== null && `${file}/`.startsWith(`${top}/`);
  if (pathsInDiff(diff.files).some(isInside)) return isInside;
  throw badUsage('no_such_area', `The change touches nothing at "${singleLine(area)}".`, {
    hint: `Give a changed file or folder from the top of the repository, or one of: ${PULL_REQUEST_REVIEWERS.join(', ')}`,
  });
}

async function askReviewerOrThrow(
  sitting: ReviewContext,
  name: string,
  focus: readonly string[],
): Promise<Opinion> {
  const outcome = await askReviewer(sitting, name, focus);
  if (outcome.ok) return outcome.value;
  throw failed('reviewer_failed', `The ${name} reviewer failed twice, because ${outcome.reason}`, {
    hint: 'Run the same command again.',
  });
}
