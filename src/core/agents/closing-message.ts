// What an agent says when its work is done: kept with the task, posted on the ticket, and used in the pull request.
import type { Repository } from '../../git/repository.ts';
import { stableUuid } from '../../system/digest.ts';
import { withoutLocalPaths, withoutWtxAdvice } from '../forge/index.ts';
import type { Project } from '../project/index.ts';
import { maskSecrets } from '../secrets/index.ts';
import { AGENT_COMMENT_HEADINGS, writeToTicket } from '../tickets/index.ts';
import { readAgentReport } from '../worktrees/index.ts';
import { splitOffList, splitOffQuestions } from './closing-message-parts.ts';
import { agentFolder } from './launch/launch-record.ts';
import { safeAgentText } from './status/agent-status.ts';
import { readTask, updateTask, type Task } from './task.ts';

type BranchWorktree = { path: string; branch: string };
type PostedMessage = NonNullable<Task['messages']>[number];

const LONGEST_MESSAGE = 8000;
/** A bare "Done." tells a reader nothing that the ticket does not. */
const SAYS_NOTHING = /^\W*((all )?done|ok(ay)?|finished)?\W*$/i;

/** What the branch's agents have said of their work, as Markdown: the first account, and then each later one. */
export async function readClosingMessage(repo: Repository, worktree: BranchWorktree): Promise<string | null> {
  const { messages = [] } = (await readTask(repo, worktree.branch)) ?? {};
  const unposted = await findUnposted(repo, worktree, messages);
  const summaries = messages.flatMap(({ kind, text }) => (kind === 'summary' ? text : []));
  return [...summaries, ...(unposted ? [unposted] : [])].join('\n\n**After feedback**\n\n') || null;
}

interface ClosingMessageOptions {
  /** An `answer` goes with no change, and so is no account of the branch's work. */
  kind?: 'summary' | 'answer';
  /** By default, the message that the agent's hook has kept. */
  text?: string;
  /** The comment to reply to. By default, the plan. */
  thread?: string;
}

/** Posts a closing message on the ticket, once. */
export async function postClosingMessage(
  project: Project,
  worktree: BranchWorktree & { ticket: string },
  { kind = 'summary', text, thread }: ClosingMessageOptions = {},
): Promise<void> {
  const { repo } = project;
  const { messages = [], planCommentId } = (await readTask(repo, worktree.branch)) ?? {};
  const message = await findUnposted(repo, worktree, messages, text);
  if (message === null || project.dryRun) return;
  const id = stableUuid(kind, worktree.ticket, planCommentId ?? worktree.branch, message);
  const body = `${AGENT_COMMENT_HEADINGS[kind]}\n\n${message}`;
  await writeToTicket(project, worktree.ticket, {
    comments: [{ id, body, parentId: thread ?? planCommentId ?? undefined }],
  });
  await updateTask(repo, worktree.branch, (task) => ({
    messages: [...(task.messages ?? []), { kind, text: message }],
  }));
}

/** Fit for others to read. The learnings go on the ticket with the commit, and questions in a comment of their own. */
export async function publicAgentText(message: string): Promise<string> {
  const { rest } = splitOffQuestions(splitOffList(message, 'Learned').rest);
  return SAYS_NOTHING.test(rest) ? '' : maskSecrets(safeAgentText(rest, { longest: LONGEST_MESSAGE }));
}

async function findUnposted(
  repo: Repository,
  worktree: BranchWorktree,
  posted: readonly PostedMessage[],
  said = readAgentReport(agentFolder(repo, worktree))?.closingMessage,
): Promise<string | null> {
  const forReaders = withoutWtxAdvice(withoutLocalPaths(said ?? '', [worktree.path, repo.mainPath]));
  const message = forReaders === '' ? '' : await publicAgentText(forReaders);
  return message === '' || posted.some(({ text }) => text === message) ? null : message;
}
