import { posix } from 'node:path';
import { pathsIn } from '../../git/diff.ts';
import { badUsage, failed } from '../../system/errors.ts';
import { settleAll } from '../../system/settle-all.ts';
import { singleLine } from '../../system/text.ts';
import { untrusted } from '../../core/agents/untrusted-text.ts';
import { closerLook, concernFocus, REQUEST_FOCUS } from './prompts.ts';
import { readOpinions, REVIEWERS, updateOpinions, type Opinion } from './opinions.ts';
import { askReviewer, keepOpinion, type Sitting } from './ask-reviewers.ts';
import type { Subject } from './subject.ts';

/** An area is a reviewer's name, or a path that the change touches. What is said replaces what was said of it. */
export async function reviewAgain(sitting: Sitting, area: string): Promise<void> {
  const reviewer = REVIEWERS.find((name) => name === area);
  if (reviewer !== undefined) {
    const answer = await insist(sitting, reviewer, [REQUEST_FOCUS[reviewer]]);
    return keepOpinion(sitting, reviewer, () => answer);
  }
  const isInside = pathTest(sitting.subject, area);
  const merge = <T extends { file: string | null }>(before: readonly T[], now: readonly T[]): T[] => [
    ...before.filter(({ file }) => !isInside(file)),
    ...now.filter(({ file }) => isInside(file)),
  ];
  const looks = (['code', 'security'] as const).map(async (name) => {
    // A look at one path must not pass for the whole review that this reviewer failed to give.
    if (sitting.failures.has(name)) return reviewAgain(sitting, name);
    const now = await insist(sitting, name, [REQUEST_FOCUS[name], closerLook(untrusted('path', area))]);
    await keepOpinion(sitting, name, (before = now) => ({
      ...before,
      findings: merge(before.findings, now.findings),
      cleared: merge(before.cleared, now.cleared),
    }));
  });
  await settleAll(looks);
}

export async function checkConcern(sitting: Sitting, concern: string): Promise<void> {
  const { project, subject } = sitting;
  if ((await readOpinions(project, subject)).concerns.some((known) => known.concern === concern)) return;
  const answer = await insist(sitting, 'concern', [concernFocus(concern)]);
  await updateOpinions(project, subject, ({ concerns }) => ({
    concerns: [...concerns, { concern, opinion: answer }],
  }));
}

/** Throws unless `reviewAgain` would understand the area. */
export function checkArea(subject: Subject, area: string): void {
  if (!REVIEWERS.some((name) => name === area)) pathTest(subject, area);
}

function pathTest({ diff }: Subject, area: string): (file: string | null) => boolean {
  const top = posix.normalize(area).replace(/\/$/, '');
  const isInside = (file: string | null): boolean => file !== null && `${file}/`.startsWith(`${top}/`);
  if (pathsIn(diff.files).some(isInside)) return isInside;
  throw badUsage('no_such_area', `The change touches nothing at "${singleLine(area)}".`, {
    hint: `Give a changed file or folder from the top of the repository, or one of: ${REVIEWERS.join(', ')}`,
  });
}

async function insist(sitting: Sitting, name: string, focus: readonly string[]): Promise<Opinion> {
  const outcome = await askReviewer(sitting, name, focus);
  if (outcome.ok) return outcome.value;
  throw failed('reviewer_failed', `The ${name} reviewer failed twice, because ${outcome.reason}`, {
    hint: 'Run the same command again.',
  });
}
