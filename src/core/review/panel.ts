import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import * as z from 'zod';
import type { Variables } from '../../system/child-environment.ts';
import { digest } from '../../system/digest.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import type { AgentAnswer, AgentQuestion } from '../contracts/agent.ts';
import type { Project } from '../project/project.ts';
import { UNTRUSTED_NOTICE } from '../agents/untrusted-text.ts';
import type { DiffBriefing } from './diff-briefing.ts';
import { withRelativePaths } from './report-locations.ts';

/** What read-only agents that look at one change have in common. */
export interface ReviewPanel {
  project: Project;
  /** A checkout of the code after the change. */
  cwd: string;
  briefing: DiffBriefing;
  /** Someone else wrote the code. */
  foreign?: boolean;
  env?: Variables;
  /** A folder where answers are kept, so that the same question about the same diff is paid for once. */
  answerCache?: string;
  /** Told of each run as it ends, failed ones too. */
  onCost: (costUsd: number) => Promise<unknown>;
}

export interface PanelQuestion<T> extends Pick<AgentQuestion<T>, 'role' | 'answer'> {
  /** Such as "code reviewer". */
  title: string;
  /** The parts of the prompt that come before the diff. Outside text in them must be fenced by `untrusted`. */
  instructions: readonly string[];
}

export type PanelAnswer<T> = { ok: true; value: T } | { ok: false; reason: string };

export const CACHED_ANSWER_FORMAT: DocumentFormat<{ answer: unknown }> = {
  version: 1,
  schema: z.object({ answer: z.unknown() }),
  disposable: true,
};

/** Asks one agent about the change, and once more if it fails. Call it several times at once for a panel. */
export async function askPanelAgent<T>(panel: ReviewPanel, brief: PanelQuestion<T>): Promise<PanelAnswer<T>> {
  const { project, briefing, answerCache: memory } = panel;
  const model = project.settings.agent.models[brief.role] ?? '';
  const key = digest(brief.title, model, briefing.fingerprint, ...brief.instructions);
  const file = memory === undefined ? null : join(memory, `${key}.json`);
  const kept = brief.answer.safeParse(
    file === null ? null : (await readDocument(file, CACHED_ANSWER_FORMAT))?.answer,
  );
  if (kept.success) return { ok: true, value: kept.data };

  const outcome = await project.ui.track(brief.title, async (progress) => {
    const first = await askOnce(panel, brief);
    if (first.ok) return first;
    progress(`trying again, because ${first.reason}`);
    return askOnce(panel, brief);
  });
  if (outcome.ok && file !== null) await writeDocument(file, CACHED_ANSWER_FORMAT, { answer: outcome.value });
  return outcome;
}

/** An `onCost` that only keeps the sum. */
export function costMeter(total: { costUsd: number }): ReviewPanel['onCost'] {
  return (costUsd) => Promise.resolve((total.costUsd += costUsd));
}

export async function clearAnswerCache(memory: string): Promise<void> {
  await rm(memory, { recursive: true, force: true });
}

async function askOnce<T>(
  panel: ReviewPanel,
  { title, role, answer, instructions }: PanelQuestion<T>,
): Promise<AgentAnswer<T>> {
  const { project, cwd, briefing, foreign, env } = panel;
  const prompt = [
    `You are the ${title} for a code change.`,
    UNTRUSTED_NOTICE,
    ...instructions,
    briefing.text,
  ].join('\n\n');
  const agent = await project.services.agent(project);
  const reply = await agent.ask({
    role,
    cwd,
    prompt,
    answer,
    foreign,
    env,
    access: 'read',
    alsoReads: briefing.alsoReads,
  });
  if (reply.costUsd > 0) await panel.onCost(reply.costUsd);
  return reply.ok ? { ...reply, value: withRelativePaths(reply.value, cwd) } : reply;
}
