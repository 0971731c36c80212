import { join } from 'node:path';
import * as z from 'zod';
import type { Variables } from '../../system/child-environment.ts';
import { digest } from '../../system/digest.ts';
import { readDocument, writeDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { agentFor, costBeforeLimit, modelOf, UNTRUSTED_NOTICE, type AgentUse } from '../agents/index.ts';
import type { AgentAnswer, AgentQuestion, AgentTokens } from '../contracts/index.ts';
import type { Project } from '../project/index.ts';
import type { DiffBriefing } from './diff-briefing.ts';
import { withRelativePaths } from './report-locations.ts';

/** What read-only agents that look at one change have in common. */
export interface ReviewPanel {
  project: Project;
  /** A checkout of the code after the change. */
  cwd: string;
  /** The worktree whose work it is, which may have been given an agent. */
  worktree?: AgentUse['worktree'];
  briefing: DiffBriefing;
  /** Someone else wrote the code. */
  foreign?: boolean;
  env?: Variables;
  /** A folder where answers are kept, so that the same question about the same diff is paid for once. */
  answerCache?: string;
  /** Told of each run as it ends, failed ones too. */
  onCost: (costUsd: number, tokens?: AgentTokens) => Promise<unknown>;
}

interface Question<T> extends Pick<AgentQuestion<T>, 'role' | 'answer'> {
  /** Such as "code reviewer". */
  title: string;
  /** The parts of the prompt that come before the diff. Outside text in them must be fenced by `fenceUntrusted`. */
  instructions: readonly string[];
  /** `answer` repairs what it reads, so the second try may hand it what the agent's own check would reject. */
  repairsAnswer?: boolean;
}

export type PanelAnswer<T> = { ok: true; value: T } | { ok: false; reason: string };

export const CACHED_ANSWER_FORMAT: DocumentFormat<{ answer: unknown }> = {
  version: 1,
  schema: z.object({ answer: z.unknown() }),
  disposable: true,
};

/** Asks one agent about the change, and once more if it fails. Call it several times at once for a panel. */
export async function askPanelAgent<T>(panel: ReviewPanel, question: Question<T>): Promise<PanelAnswer<T>> {
  const { project, cwd, briefing, foreign, env, answerCache } = panel;
  const { title, role, answer, instructions } = question;
  const use = { role, worktree: panel.worktree };
  const key = digest(title, modelOf(project, use), briefing.fingerprint, ...instructions);
  const file = answerCache === undefined ? null : join(answerCache, `${key}.json`);
  const cached = answer.safeParse(file && (await readDocument(file, CACHED_ANSWER_FORMAT))?.answer);
  if (cached.success) return { ok: true, value: cached.data };

  const opening = `You are the ${title} for a code change.`;
  const prompt = [opening, UNTRUSTED_NOTICE, ...instructions, briefing.text].join('\n\n');
  const ask = async (answer: Question<T>['answer']): Promise<AgentAnswer<T>> => {
    const agent = await agentFor(project, use);
    const { alsoReads } = briefing;
    const reply = await agent
      .ask({ role, cwd, prompt, answer, foreign, env, access: 'read', alsoReads })
      .catch(async (error: unknown) => {
        if (costBeforeLimit(error) > 0) await panel.onCost(costBeforeLimit(error));
        throw error;
      });
    if (reply.costUsd > 0 || reply.tokens?.output) await panel.onCost(reply.costUsd, reply.tokens);
    return reply.ok ? { ...reply, value: withRelativePaths(reply.value, cwd, alsoReads) } : reply;
  };
  const outcome = await project.ui.track(
    title,
    async (progress) => {
      const first = await ask(answer);
      if (first.ok) return first;
      progress(`trying again, because ${first.reason}`);
      return ask(question.repairsAnswer ? withFormAsAdvice(answer) : answer);
    },
    ({ ok }) => !ok,
  );
  if (outcome.ok && file !== null) await writeDocument(file, CACHED_ANSWER_FORMAT, { answer: outcome.value });
  return outcome;
}

/** The same reading of an answer, behind a schema that describes the form and admits any object. */
function withFormAsAdvice<T>(answer: z.ZodType<T>): z.ZodType<T> {
  const form = JSON.stringify(z.toJSONSchema(answer, { io: 'input', target: 'draft-7' }));
  const advice = { type: 'object', description: `Your answer, in this form: ${form}` };
  return z.unknown().meta(advice).pipe(answer);
}

/** A panel for someone else's code, in a sealed worktree. It adds what its agents cost to `run.costUsd`. */
export function sealedPanel(
  run: { project: Project; costUsd: number; answerCache?: string },
  { path: cwd, env }: { path: string; env: Variables },
  briefing: DiffBriefing,
): ReviewPanel {
  const onCost = (costUsd: number): Promise<number> => Promise.resolve((run.costUsd += costUsd));
  return { project: run.project, answerCache: run.answerCache, cwd, env, briefing, foreign: true, onCost };
}
