import * as z from 'zod';
import { failed } from '../../system/errors.ts';
import { settleAll } from '../../system/settle-all.ts';
import { singleLine } from '../../system/text.ts';
import type { Thread } from '../../core/contracts/forge-discussions.ts';
import { untrusted } from '../../core/agents/untrusted-text.ts';
import { withTemporaryWorktree } from '../../core/worktrees/temporary.ts';
import { CONFIDENT } from '../../core/review/merge-reports.ts';
import { withDiffBriefing } from '../../core/review/diff-briefing.ts';
import { consult, costMeter, type Outcome, type Panel } from '../../core/review/panel.ts';
import { TRIAGE_RULES } from './prompts.ts';
import { placeOfThread, transcriptOf } from '../../core/review/threads.ts';
import type { Session } from './context.ts';
import { shortId } from './choose-threads.ts';
import { answersFolder } from '../../core/unfinished/fix-state.ts';

const ruling = z.object({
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
const answer = z.object({ threads: z.array(ruling) });

export type Ruling = z.infer<typeof ruling>;

export interface Triaged extends Ruling {
  file: string | null;
  line: number | null;
  place: string;
  author: string;
  url: string;
}

const GROUP_FROM = 5;
const MOST_AGENTS = 8;

/** Judges threads in parallel, read-only. They come back in file order, general ones last. */
export async function triage(session: Session, threads: readonly Thread[]): Promise<Triaged[]> {
  const { project, diff } = session;
  const groups = groupThreads(threads);
  const outcomes = await withDiffBriefing(diff.files, [], (briefing) =>
    withTemporaryWorktree(project.repo, diff.to, ({ path: cwd, env }) => {
      const memory = answersFolder(session);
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
    group.map((thread) => withRuling(thread, outcomes[index])),
  );
  return triaged.sort(inFileOrder);
}

/** One agent a thread while there are few. Otherwise whole files, the largest first, each to the lightest load. */
export function groupThreads<T extends Pick<Thread, 'place'>>(threads: readonly T[]): T[][] {
  if (threads.length < GROUP_FROM) return threads.map((thread) => [thread]);
  const files = new Map<string | undefined, T[]>();
  for (const thread of threads)
    files.set(thread.place?.path, [...(files.get(thread.place?.path) ?? []), thread]);
  const groups = Array.from({ length: Math.min(files.size, MOST_AGENTS) }, (): T[] => []);
  for (const file of [...files.values()].sort((a, b) => b.length - a.length))
    groups.reduce((lightest, group) => (group.length < lightest.length ? group : lightest)).push(...file);
  return groups;
}

/** A doubtful verdict is a person's to give, and so is a valid one that comes with no fix. */
export function settledVerdict({
  verdict,
  confidence,
  fix,
}: Pick<Ruling, 'verdict' | 'confidence' | 'fix'>): Ruling['verdict'] {
  return confidence < CONFIDENT || (verdict === 'VALID' && fix.trim() === '') ? 'NEEDS_HUMAN' : verdict;
}

function judgeGroup(
  panel: Panel,
  group: readonly Thread[],
  head: string,
): Promise<Outcome<z.infer<typeof answer>>> {
  const ids = group.map(shortId);
  const others = ids.length > 1 ? ` and ${ids.length - 1} more` : '';
  return consult(panel, {
    title: `judge of thread ${ids[0] ?? ''}${others}`,
    role: 'fixer',
    answer,
    instructions: [
      TRIAGE_RULES,
      `The code is at commit ${head}.`,
      ...group.map((thread) => `Thread ${shortId(thread)}:\n${untrusted('thread', transcriptOf(thread))}`),
    ],
  });
}

function withRuling(thread: Thread, outcome?: Outcome<z.infer<typeof answer>>): Triaged {
  const [id, first] = [shortId(thread), thread.comments[0]];
  const given = outcome?.ok ? outcome.value.threads.find((each) => each.id === id) : undefined;
  const ruled: Ruling = given ?? {
    id,
    verdict: 'NEEDS_HUMAN',
    confidence: 0,
    fix: '',
    title: singleLine(first?.body ?? '').slice(0, 60),
    reason: `It was not triaged, because ${outcome?.ok === false ? outcome.reason : 'the agent passed it over'}.`,
  };
  return {
    ...ruled,
    verdict: settledVerdict(ruled),
    file: thread.place?.path ?? null,
    line: thread.place?.line ?? null,
    place: placeOfThread(thread),
    author: first?.author ?? '',
    url: first?.url ?? '',
  };
}

function inFileOrder(a: Triaged, b: Triaged): number {
  if (a.file === b.file) return (a.line ?? 0) - (b.line ?? 0);
  return b.file === null || (a.file !== null && a.file < b.file) ? -1 : 1;
}
