import * as z from 'zod';
import { failed } from '../../system/errors.ts';
import { settleAll } from '../../system/settle-all.ts';
import { singleLine } from '../../system/text.ts';
import type { ForgeThread } from '../../core/contracts/forge-discussions.ts';
import { fenceUntrusted } from '../../core/agents/untrusted-text.ts';
import { withTemporaryWorktree } from '../../core/worktrees/temporary.ts';
import { MIN_CONFIDENCE } from '../../core/review/merge-reports.ts';
import { withDiffBriefing } from '../../core/review/diff-briefing.ts';
import { askPanelAgent, costMeter, type PanelAnswer, type ReviewPanel } from '../../core/review/panel.ts';
import { THREAD_TRIAGE_RULES } from './prompts.ts';
import { threadLocation, threadTranscript } from '../../core/review/threads.ts';
import type { FixContext } from './context.ts';
import { shortThreadId } from './choose-threads.ts';
import { fixAnswersFolder } from '../../core/unfinished/fix-state.ts';

const verdictSchema = z.object({
  id: z.string(),
  verdict: z.enum(['VALID', 'INVALID', 'NEEDS_HUMAN']),
  confidence: z.number().min(0).max(100).describe('How sure you are of the verdict, from 0 to 100.'),
  title: z
    .string()
    .min(1)
    .describe("What the thread asks for, as a commit's subject: imperative, under 60 characters."),
  reason: z.string().describe('What in the code or the thread shows it.'),
  fix: z.string().default('').describe('The proposed fix. Empty if there is none.'),
});
const answerSchema = z.object({ threads: z.array(verdictSchema) });

export type ThreadVerdict = z.infer<typeof verdictSchema>;

export interface TriagedThread extends ThreadVerdict {
  file: string | null;
  line: number | null;
  place: string;
  author: string;
  url: string;
}

const MIN_THREADS_TO_GROUP = 5;
const MAX_AGENTS = 8;

/** Judges threads in parallel, read-only. They come back in file order, general ones last. */
export async function triageThreads(
  session: FixContext,
  threads: readonly ForgeThread[],
): Promise<TriagedThread[]> {
  const { project, diff } = session;
  const groups = groupThreads(threads);
  const outcomes = await withDiffBriefing(diff.files, [], (briefing) =>
    withTemporaryWorktree(project.repo, diff.to, ({ path: cwd, env }) => {
      const memory = fixAnswersFolder(session);
      const panel = { project, cwd, env, briefing, memory, foreign: true, onCost: costMeter(session) };
      return settleAll(groups.map((group) => judgeGroup(panel, group, diff.to)));
    }),
  );
  const reasons = outcomes.flatMap((outcome) => (outcome.ok ? [] : [outcome.reason]));
  if (reasons.length === groups.length) {
    throw failed('triage_failed', 'No thread could be triaged.', {
      details: [...new Set(reasons)].map((reason) => `An agent failed twice, because ${reason}`),
      hint: 'Run the same command again.',
    });
  }
  const triaged = groups.flatMap((group, index) =>
    group.map((thread) => withVerdict(thread, outcomes[index])),
  );
  return triaged.sort(inFileOrder);
}

/** One agent a thread while there are few. Otherwise whole files, the largest first, each to the lightest load. */
export function groupThreads<T extends Pick<ForgeThread, 'place'>>(threads: readonly T[]): T[][] {
  if (threads.length < MIN_THREADS_TO_GROUP) return threads.map((thread) => [thread]);
  const files = new Map<string | undefined, T[]>();
  for (const thread of threads)
    files.set(thread.place?.path, [...(files.get(thread.place?.path) ?? []), thread]);
  const groups = Array.from({ length: Math.min(files.size, MAX_AGENTS) }, (): T[] => []);
  for (const file of [...files.values()].sort((a, b) => b.length - a.length))
    groups.reduce((lightest, group) => (group.length < lightest.length ? group : lightest)).push(...file);
  return groups;
}

/** A doubtful verdict is a person's to give, and so is a valid one that comes with no fix. */
export function finalThreadVerdict({
  verdict,
  confidence,
  fix,
}: Pick<ThreadVerdict, 'verdict' | 'confidence' | 'fix'>): ThreadVerdict['verdict'] {
  return confidence < MIN_CONFIDENCE || (verdict === 'VALID' && fix.trim() === '') ? 'NEEDS_HUMAN' : verdict;
}

function judgeGroup(
  panel: ReviewPanel,
  group: readonly ForgeThread[],
  head: string,
): Promise<PanelAnswer<z.infer<typeof answerSchema>>> {
  const ids = group.map(shortThreadId);
  const others = ids.length > 1 ? ` and ${ids.length - 1} more` : '';
  return askPanelAgent(panel, {
    title: `judge of thread ${ids[0] ?? ''}${others}`,
    role: 'fixer',
    answer: answerSchema,
    instructions: [
      THREAD_TRIAGE_RULES,
      `The code is at commit ${head}.`,
      ...group.map(
        (thread) => `Thread ${shortThreadId(thread)}:\n${fenceUntrusted('thread', threadTranscript(thread))}`,
      ),
    ],
  });
}

function withVerdict(
  thread: ForgeThread,
  outcome?: PanelAnswer<z.infer<typeof answerSchema>>,
): TriagedThread {
  const [id, first] = [shortThreadId(thread), thread.comments[0]];
  const given = outcome?.ok ? outcome.value.threads.find((each) => each.id === id) : undefined;
  const ruled: ThreadVerdict = given ?? {
    id,
    verdict: 'NEEDS_HUMAN',
    confidence: 0,
    fix: '',
    title: singleLine(first?.body ?? '').slice(0, 60),
    reason: `It was not triaged, because ${outcome?.ok === false ? outcome.reason : 'the agent passed it over'}.`,
  };
  return {
    ...ruled,
    verdict: finalThreadVerdict(ruled),
    file: thread.place?.path ?? null,
    line: thread.place?.line ?? null,
    place: threadLocation(thread),
    author: first?.author ?? '',
    url: first?.url ?? '',
  };
}

function inFileOrder(a: TriagedThread, b: TriagedThread): number {
  if (a.file === b.file) return (a.line ?? 0) - (b.line ?? 0);
  return b.file === null || (a.file !== null && a.file < b.file) ? -1 : 1;
}
