import { join } from 'node:path';
import * as z from 'zod';
import type { Repository } from '../../git/repository.ts';
import { readDocument, updateDocument, type DocumentFormat } from '../../system/json-documents.ts';
import { STAGES, TASK_FILE, type Stage } from '../branches/index.ts';
import { branchDataPath } from '../storage/index.ts';
import { agentFolder, type WorktreeKey } from './launch/launch-record.ts';
import { addTokens, NO_TOKENS } from './status/usage.ts';

const schema = z.object({
  /** Every stage entered, oldest first. The last is the present one. */
  history: z.array(z.object({ stage: z.enum(STAGES), at: z.iso.datetime() })),
  /** The ticket's title when work started, for what has to work offline. */
  title: z.string().nullable(),
  /** The comment that progress is threaded under. */
  planCommentId: z.uuid().nullable(),
  /** Of the plan when the file and that comment last agreed. It tells which of the two has been edited since. */
  planDigest: z.string().nullable().default(null),
  /** Digests of the learnings that commits have taken for the ticket. */
  takenLearnings: z.array(z.string()).optional(),
  /** The agents' words that were posted on the ticket, oldest first. */
  messages: z
    .array(z.object({ kind: z.enum(['summary', 'answer', 'questions']), text: z.string() }))
    .optional(),
  /** What an agent waits to be told. `ticketDigest` tells whether people have changed the ticket since. */
  question: z
    .object({
      commentId: z.uuid(),
      preamble: z.string(),
      items: z.array(z.string()),
      ticketDigest: z.string().nullable(),
    })
    .optional(),
  /** What people have said that the next agent has to act on. It stays until that agent's run has ended well. */
  reply: z.string().optional(),
  /** The finished work that a reply reopened. If the agent leaves the files as they are, the stage is restored. */
  beforeReply: z.object({ stage: z.enum(STAGES), tree: z.string() }).optional(),
  /** The agent met the latest reply with words alone. */
  onlyAnswered: z.boolean().optional(),
  /** Digests of the IDs of the comments that were taken as replies, and of those that were in an agent's prompt. */
  takenReplies: z.array(z.string()).optional(),
  readComments: z.array(z.string()).optional(),
  /** A digest of the ticked tasks, as they were last copied to the ticket. */
  postedTicks: z.string().optional(),
  /** What wtx has put on the branch's pull request, so that it does not put back what a person has taken off. */
  pullRequest: z
    .object({
      number: z.int(),
      /** The sections of its description. */
      sections: z.array(z.string()),
      /** The names from the settings, as `reviewer:<name>` and `label:<name>`. */
      applied: z.array(z.string()),
      /** The base that it got only because the branch's parent was not pushed. */
      standInBase: z.string().optional(),
      /** The last commit of the branch's earlier pull request, which was merged. */
      mergedBefore: z.string().optional(),
    })
    .optional(),
  /** What agents have cost on this branch, in US dollars. */
  costUsd: z.number(),
  /** Of planners, reviewers and fixers. Those of the worktree's own agent are in its usage file. */
  tokens: z.object({ input: z.number(), cached: z.number(), output: z.number() }).optional(),
});

/** How far the work on a branch has come. */
export type Task = z.infer<typeof schema>;

export const TASK_FORMAT: DocumentFormat<Task> = {
  version: 1,
  schema,
  undoable: { history: [], planCommentId: null, planDigest: null },
  ifLost: "wtx forgets the branch's stage and cost",
};
const NEW_TASK: Task = { history: [], title: null, planCommentId: null, planDigest: null, costUsd: 0 };

export function readTask(repo: Repository, branch: string): Promise<Task | null> {
  return readDocument(branchDataPath(repo, branch, TASK_FILE), TASK_FORMAT);
}

/** Its branch's task or, where the worktree has left the branch that its agent was launched on, that branch's. */
export async function readWorktreeTask(repo: Repository, worktree: WorktreeKey): Promise<Task | null> {
  const own = worktree.branch === null ? null : await readTask(repo, worktree.branch);
  return own ?? readDocument(join(agentFolder(repo, worktree), TASK_FILE), TASK_FORMAT);
}

export function stageOf(task: Task | null): Stage | null {
  return task?.history.at(-1)?.stage ?? null;
}

export function updateTask(
  repo: Repository,
  branch: string,
  change: (task: Task) => Partial<Task>,
): Promise<Task> {
  return updateDocument(branchDataPath(repo, branch, TASK_FILE), TASK_FORMAT, (stored) => {
    const task = stored ?? NEW_TASK;
    return { ...task, ...change(task) };
  });
}

export function enterStage(repo: Repository, branch: string, stage: Stage): Promise<Task> {
  return updateTask(repo, branch, (task) =>
    stageOf(task) === stage ? {} : { history: [...task.history, { stage, at: new Date().toISOString() }] },
  );
}

export function addAgentCost(
  repo: Repository,
  branch: string,
  costUsd: number,
  tokens = NO_TOKENS,
): Promise<Task> {
  return updateTask(repo, branch, (task) => ({
    costUsd: task.costUsd + costUsd,
    tokens: addTokens(task.tokens ?? NO_TOKENS, tokens),
  }));
}

export async function readStage(repo: Repository, branch: string): Promise<Stage | null> {
  return stageOf(await readTask(repo, branch));
}
