import * as z from 'zod';
import { readDiff } from '../../git/diff.ts';
import { fenceUntrusted } from '../../core/agents/untrusted-text.ts';
import type { TemporaryWorktree } from '../../core/worktrees/temporary.ts';
import { withDiffBriefing } from '../../core/review/diff-briefing.ts';
import { askPanelAgent, costMeter } from '../../core/review/panel.ts';
import { VERIFIER_RULES } from './prompts.ts';
import type { FixContext } from './context.ts';
import { fixAnswersFolder, committedFixes, type FixState } from '../../core/unfinished/fix-state.ts';

const answerSchema = z.object({
  threads: z.array(
    z.object({
      id: z.string(),
      met: z.boolean(),
      reason: z.string().describe('The code that shows it or, if it is not met, what is still missing.'),
    }),
  ),
  strayChanges: z.array(z.string()).default([]),
});

export interface FixVerification {
  /** The IDs of the fixes that meet their threads. */
  verified: string[];
  /** What a rework could mend. */
  faults: string[];
  /** What could not be checked. */
  gaps: string[];
}

/** The verifier gets the threads and the diff, and none of the fixer's own account of them. */
export async function verifyFixes(
  session: FixContext,
  worktree: TemporaryWorktree,
  work: FixState,
): Promise<FixVerification> {
  const { project } = session;
  const fixes = committedFixes(work);
  const diff = await readDiff(project.repo.commonDir, work.base, work.tip);
  const threads = fixes.map(({ id, transcript }) => `Thread ${id}:\n${fenceUntrusted('thread', transcript)}`);
  const outcome = await withDiffBriefing(diff.files, [], (briefing) =>
    askPanelAgent(
      {
        project,
        briefing,
        cwd: worktree.path,
        env: worktree.env,
        foreign: true,
        answerCache: fixAnswersFolder(session),
        onCost: costMeter(session),
      },
      {
        title: 'verifier of the fixes',
        role: 'fixer',
        answer: answerSchema.refine(
          (given) => fixes.every((fix) => given.threads.some(({ id }) => id === fix.id)),
          'it passed over a thread',
        ),
        instructions: [VERIFIER_RULES, `The fixes were made on commit ${work.base}.`, ...threads],
      },
    ),
  );
  if (!outcome.ok)
    return { verified: [], faults: [], gaps: [`The verifier failed twice, because ${outcome.reason}`] };

  const objectionTo = (id: string): string | undefined =>
    outcome.value.threads.find((each) => each.id === id && !each.met)?.reason;
  const unmet = fixes.filter(({ id }) => objectionTo(id) !== undefined);
  return {
    verified: fixes.filter((fix) => !unmet.includes(fix)).map(({ id }) => id),
    faults: [
      ...unmet.map(({ id, place }) => `${id} (${place}) is not met: ${objectionTo(id) ?? ''}`),
      ...outcome.value.strayChanges.map((change) => `No thread calls for this: ${change}`),
    ],
    gaps: [],
  };
}
